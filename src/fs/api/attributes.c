/*
 * Attributes and xattrs, by open file and by path, and the free space. A call by path holds the
 * inode while it works, so another thread that removes the name cannot purge it meanwhile.
 */
#include <errno.h>

#include "fs/api/hold.h"
#include "util/clock.h"

#define SAME_BIT(name) ((int)MAFS_SET_##name == (int)VFS_SET_##name)
_Static_assert(SAME_BIT(MODE) && SAME_BIT(UID) && SAME_BIT(GID) && SAME_BIT(SIZE) &&
		       SAME_BIT(ATIME) && SAME_BIT(MTIME) && SAME_BIT(ATIME_NOW) &&
		       SAME_BIT(MTIME_NOW),
	       "`which` is passed on as it is");

enum { ALL_SETS = 2 * MAFS_SET_MTIME_NOW - 1, XATTR_FLAGS = MAFS_EXCLUSIVE | MAFS_REPLACE };

int mafs_fstat(struct mafs_file *file, struct mafs_attr *attr)
{
	const struct vfs_call call = call_on(file->fs);
	struct vfs_attr found;
	const int error = vfs_getattr(&call, file->ino, &found);

	if (error)
		return error;
	*attr = (struct mafs_attr){
		.ino = found.ino,
		.mode = found.mode,
		.links = found.links,
		.uid = found.uid,
		.gid = found.gid,
		.size = found.size,
		.data_bytes = found.data_bytes,
		.device_major = found.device_major,
		.device_minor = found.device_minor,
		.atime = found.atime,
		.mtime = found.mtime,
		.ctime = found.ctime,
	};
	return 0;
}

int mafs_fsetattr(struct mafs_file *file, unsigned which, const struct mafs_attr *attr)
{
	const struct vfs_call call = call_on(file->fs);
	struct vfs_attr wanted = {
		.mode = attr->mode,
		.uid = attr->uid,
		.gid = attr->gid,
		.size = attr->size,
		.atime = attr->atime,
		.mtime = attr->mtime,
	};

	if ((which & ~(unsigned)ALL_SETS) ||
	    ((which & MAFS_SET_ATIME) && attr->atime.nanoseconds >= NS_PER_SECOND) ||
	    ((which & MAFS_SET_MTIME) && attr->mtime.nanoseconds >= NS_PER_SECOND))
		return -EINVAL;
	return vfs_setattr(&call, file->ino, which, &wanted);
}

ssize_t mafs_fgetxattr(struct mafs_file *file, const char *name, void *value, size_t bytes)
{
	const struct vfs_call call = call_on(file->fs);

	return vfs_getxattr(&call, file->ino, name, value, bytes);
}

ssize_t mafs_flistxattr(struct mafs_file *file, char *names, size_t bytes)
{
	const struct vfs_call call = call_on(file->fs);

	return vfs_listxattr(&call, file->ino, names, bytes);
}

int mafs_fsetxattr(struct mafs_file *file, const char *name, const void *value, size_t bytes,
		   unsigned flags)
{
	const struct vfs_call call = call_on(file->fs);
	const unsigned how = flags == MAFS_EXCLUSIVE ? VFS_XATTR_CREATE : VFS_XATTR_REPLACE;

	if (flags && flags != MAFS_EXCLUSIVE && flags != MAFS_REPLACE)
		return -EINVAL;
	return vfs_setxattr(&call, file->ino, name, value, bytes, flags ? how : 0);
}

int mafs_fremovexattr(struct mafs_file *file, const char *name)
{
	const struct vfs_call call = call_on(file->fs);

	return vfs_removexattr(&call, file->ino, name);
}

int mafs_stat(struct mafs *fs, const char *path, struct mafs_attr *attr, unsigned flags)
{
	struct mafs_file file;
	const int error = hold_path(fs, path, flags, &file);

	return error ? error : (int)hold_release(&file, mafs_fstat(&file, attr));
}

int mafs_setattr(struct mafs *fs, const char *path, unsigned which, const struct mafs_attr *attr,
		 unsigned flags)
{
	struct mafs_file file;
	const int error = hold_path(fs, path, flags, &file);

	return error ? error : (int)hold_release(&file, mafs_fsetattr(&file, which, attr));
}

ssize_t mafs_getxattr(struct mafs *fs, const char *path, const char *name, void *value,
		      size_t bytes, unsigned flags)
{
	struct mafs_file file;
	const int error = hold_path(fs, path, flags, &file);

	return error ? error : hold_release(&file, mafs_fgetxattr(&file, name, value, bytes));
}

ssize_t mafs_listxattr(struct mafs *fs, const char *path, char *names, size_t bytes, unsigned flags)
{
	struct mafs_file file;
	const int error = hold_path(fs, path, flags, &file);

	return error ? error : hold_release(&file, mafs_flistxattr(&file, names, bytes));
}

int mafs_setxattr(struct mafs *fs, const char *path, const char *name, const void *value,
		  size_t bytes, unsigned flags)
{
	struct mafs_file file;
	const int error = hold_path(fs, path, flags & ~(unsigned)XATTR_FLAGS, &file);

	if (error)
		return error;
	return (int)hold_release(&file,
				 mafs_fsetxattr(&file, name, value, bytes, flags & XATTR_FLAGS));
}

int mafs_removexattr(struct mafs *fs, const char *path, const char *name, unsigned flags)
{
	struct mafs_file file;
	const int error = hold_path(fs, path, flags, &file);

	return error ? error : (int)hold_release(&file, mafs_fremovexattr(&file, name));
}

int mafs_statfs(struct mafs *fs, struct mafs_space *space)
{
	const struct vfs_call call = call_on(fs);
	struct vfs_space found;
	const int error = vfs_statfs(&call, &found);

	if (!error)
		*space = (struct mafs_space){ found.total_bytes, found.free_bytes, found.inodes,
					      found.free_inodes };
	return error;
}
