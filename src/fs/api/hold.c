#include "fs/api/hold.h"

#include <errno.h>

#include "fs/api/path.h"
#include "port/port.h"

/*
 * Returns 1 if it made the file, and 0 if it found it. Gives -EAGAIN if another thread made it
 * first.
 */
static int find_or_create(const struct vfs_call *call, const char *path, unsigned flags,
			  uint32_t mode, struct path_end *place)
{
	const struct vfs_new what = { .mode = S_IFREG | (mode & ALLPERMS) };
	const bool follow = !(flags & (MAFS_NOFOLLOW | MAFS_EXCLUSIVE));
	int error = path_resolve(call, path, follow ? PATH_FOLLOW : PATH_FOLLOW_IF_SLASH, place);

	if (error)
		return error;
	if (place->exists)
		return flags & MAFS_EXCLUSIVE ? -EEXIST : 0;
	if (!(flags & MAFS_CREATE))
		return -ENOENT;
	if (place->ends_in_slash)
		return -EISDIR;
	error = vfs_create(call, path_end_name(place), &what, &place->attr);
	if (error == -EEXIST && !(flags & MAFS_EXCLUSIVE))
		return -EAGAIN;
	return error ? error : 1;
}

/*
 * No lock spans the lookup and the hold, since a lookup may wait for flash. Instead the inode is
 * read again once the hold is in place. If it still has a name, whoever removes that name will see
 * the hold. If not, this gives -EAGAIN and the path is looked up afresh.
 */
static int hold_if_named(struct mafs_file *file)
{
	const struct vfs_call call = call_on(file->fs);
	struct vfs_attr attr;

	open_files_add(vfs_open_files(file->fs), file);

	const int error = vfs_getattr(&call, file->ino, &attr);

	if (!error && attr.links > 0)
		return 0;
	return (int)hold_release(file, error && error != -ENOENT ? error : -EAGAIN);
}

int hold_or_create(struct mafs *fs, const char *path, unsigned flags, uint32_t mode,
		   struct mafs_file *file)
{
	const struct vfs_call call = call_on(fs);
	struct path_end place;

	*file = (struct mafs_file){ .fs = fs, .flags = flags };
	for (;;) {
		const int made = find_or_create(&call, path, flags, mode, &place);

		if (made == -EAGAIN)
			continue;
		if (made < 0)
			return made;
		if (place.attr.ino == file->ino)
			/* The same inode twice is no race, but a name whose inode has no links. */
			return -EIO;
		file->ino = place.attr.ino;
		file->type = place.attr.mode & S_IFMT;

		const int error = hold_if_named(file);

		if (error != -EAGAIN)
			return error ? error : made;
	}
}

int hold_path(struct mafs *fs, const char *path, unsigned flags, struct mafs_file *file)
{
	if (flags & ~(unsigned)MAFS_NOFOLLOW)
		return -EINVAL;
	return hold_or_create(fs, path, flags, 0, file);
}

/*
 * The call that took the name away has had its effect, so a failure here is not its failure. The
 * inode then stays an orphan, for the unmount or a repair to delete.
 */
static void purge(struct mafs *fs, uint64_t orphan)
{
	const struct vfs_call call = call_on(fs);

	vfs_purge(&call, orphan);
}

ssize_t hold_release(struct mafs_file *file, ssize_t result)
{
	if (open_files_remove(vfs_open_files(file->fs), file))
		purge(file->fs, file->ino);
	return result;
}

void hold_dispose(struct mafs *fs, uint64_t orphan)
{
	if (orphan && !open_files_adopt(vfs_open_files(fs), orphan))
		purge(fs, orphan);
}
