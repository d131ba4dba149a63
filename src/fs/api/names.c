/* The calls that make, remove and move names. */
#include <errno.h>
#include <string.h>

#include "fs/api/hold.h"
#include "fs/api/path.h"
#include "port/port.h"

/* Resolves a path that must not exist yet. Only a new directory's path may end in a slash. */
static int resolve_new(const struct vfs_call *call, const char *path, bool is_dir,
		       struct path_end *place)
{
	const int error = path_resolve(call, path, PATH_NEVER_FOLLOW, place);

	if (error)
		return error;
	if (place->exists)
		return -EEXIST;
	return place->ends_in_slash && !is_dir ? -ENOENT : 0;
}

static int make(struct mafs *fs, const char *path, const struct vfs_new *what)
{
	const struct vfs_call call = call_on(fs);
	struct path_end place;
	const int error = resolve_new(&call, path, S_ISDIR(what->mode), &place);

	return error ? error : vfs_create(&call, path_end_name(&place), what, &place.attr);
}

int mafs_mkdir(struct mafs *fs, const char *path, uint32_t mode)
{
	return make(fs, path, &(struct vfs_new){ .mode = S_IFDIR | (mode & ALLPERMS) });
}

int mafs_mknod(struct mafs *fs, const char *path, uint32_t mode, uint32_t device_major,
	       uint32_t device_minor)
{
	struct vfs_new what = { .mode = mode & (S_IFMT | ALLPERMS) };

	if (S_ISCHR(mode) || S_ISBLK(mode)) {
		what.device_major = device_major;
		what.device_minor = device_minor;
	} else if (!S_ISFIFO(mode) && !S_ISSOCK(mode) && !S_ISREG(mode)) {
		return -EINVAL;
	}
	return make(fs, path, &what);
}

int mafs_symlink(struct mafs *fs, const char *target, const char *path)
{
	if (!target[0])
		return -ENOENT;
	return make(fs, path, &(struct vfs_new){ .mode = S_IFLNK | ACCESSPERMS, .target = target });
}

/* Unlike readlink(2), this gives -ERANGE rather than a target that is cut short. */
static ssize_t read_target(const struct mafs_file *link, char *target, size_t bytes)
{
	const struct vfs_call call = call_on(link->fs);
	char *whole = heap_alloc(vfs_heap(link->fs), VFS_TARGET_MAX + 1);
	ssize_t length = whole ? vfs_readlink(&call, link->ino, whole) : -ENOMEM;

	if (length >= 0 && (size_t)length >= bytes)
		length = -ERANGE;
	if (length >= 0)
		memcpy(target, whole, (size_t)length + 1);
	heap_free(vfs_heap(link->fs), whole, VFS_TARGET_MAX + 1);
	return length;
}

ssize_t mafs_readlink(struct mafs *fs, const char *path, char *target, size_t bytes)
{
	struct mafs_file link;
	const int error = hold_path(fs, path, MAFS_NOFOLLOW, &link);

	if (error)
		return error;
	return hold_release(&link,
			    link.type == S_IFLNK ? read_target(&link, target, bytes) : -EINVAL);
}

int mafs_link(struct mafs *fs, const char *from, const char *to)
{
	const struct vfs_call call = call_on(fs);
	struct mafs_file file;
	struct path_end place;
	int error = hold_path(fs, from, MAFS_NOFOLLOW, &file);

	if (error)
		return error;
	error = resolve_new(&call, to, false, &place);
	if (!error)
		error = vfs_link(&call, file.ino, path_end_name(&place), &place.attr);
	return (int)hold_release(&file, error);
}

static int remove_name(struct mafs *fs, const char *path, bool is_dir)
{
	const struct vfs_call call = call_on(fs);
	struct path_end place;
	uint64_t orphan;
	int error = path_resolve(&call, path, PATH_NEVER_FOLLOW, &place);

	if (error)
		return error;
	/* A path that ends in ".", ".." or the root directory has no name that could be removed. */
	if (!place.name[0] && !is_dir)
		return -EISDIR;
	if (!place.name[0])
		return place.attr.ino == VFS_ROOT ? -EBUSY : -EINVAL;
	error = (is_dir ? vfs_rmdir : vfs_unlink)(&call, path_end_name(&place), &orphan);
	hold_dispose(fs, orphan);
	return error;
}

int mafs_unlink(struct mafs *fs, const char *path)
{
	return remove_name(fs, path, false);
}

int mafs_rmdir(struct mafs *fs, const char *path)
{
	return remove_name(fs, path, true);
}

static int rename_places(const struct vfs_call *call, const struct path_end *from,
			 const struct path_end *to, enum vfs_rename how)
{
	uint64_t orphan;

	if (!from->name[0] || !to->name[0])
		return -EBUSY;
	if (!from->exists)
		return -ENOENT;
	if (to->ends_in_slash && !S_ISDIR(from->attr.mode) && how != VFS_RENAME_EXCHANGE)
		return -ENOTDIR;

	const int error = vfs_rename(call, path_end_name(from), path_end_name(to), how, &orphan);

	hold_dispose(call->fs, orphan);
	return error;
}

int mafs_rename(struct mafs *fs, const char *from, const char *to, unsigned flags)
{
	const struct vfs_call call = call_on(fs);
	struct path_end source, target;
	enum vfs_rename how = VFS_RENAME_REPLACE;

	if (flags == MAFS_EXCLUSIVE)
		how = VFS_RENAME_NOREPLACE;
	else if (flags == MAFS_EXCHANGE)
		how = VFS_RENAME_EXCHANGE;
	else if (flags)
		return -EINVAL;

	int error = path_resolve(&call, from, PATH_NEVER_FOLLOW, &source);

	if (!error)
		error = path_resolve(&call, to, PATH_NEVER_FOLLOW, &target);
	return error ? error : rename_places(&call, &source, &target, how);
}
