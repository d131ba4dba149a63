/* Open files: their data, their position, and a directory's entries. */
#include <errno.h>
#include <limits.h>
#include <string.h>

#include "fs/api/hold.h"
#include "port/port.h"
#include "util/number.h"

enum {
	ACCESS_FLAGS = MAFS_READ | MAFS_WRITE,
	WRITING_FLAGS = MAFS_TRUNCATE | MAFS_APPEND | MAFS_SYNC,
	OPEN_FLAGS = ACCESS_FLAGS | WRITING_FLAGS | MAFS_CREATE | MAFS_EXCLUSIVE | MAFS_DIRECTORY |
		     MAFS_NOFOLLOW,
};

_Static_assert((int)MAFS_NAME_MAX == (int)VFS_NAME_MAX, "an entry's name is copied whole");

/* A flag that only makes sense beside another is refused without it, and not silently ignored. */
static bool flags_are_valid(unsigned flags)
{
	if (flags & ~(unsigned)OPEN_FLAGS)
		return false;
	if ((flags & WRITING_FLAGS) && !(flags & MAFS_WRITE))
		return false;
	return !(flags & (flags & MAFS_CREATE ? MAFS_DIRECTORY : MAFS_EXCLUSIVE));
}

static bool is_read_only(struct mafs *fs)
{
	struct mafs_stats stats;

	mafs_get_stats(fs, &stats);
	return stats.read_only;
}

/*
 * Only regular files have data here. Other types can be opened for their attributes, and a
 * directory also for reading its entries.
 */
static int check_access(const struct mafs_file *file)
{
	if (file->type == S_IFDIR)
		return file->flags & (MAFS_WRITE | MAFS_CREATE) ? -EISDIR : 0;
	if (file->flags & MAFS_DIRECTORY)
		return -ENOTDIR;
	if (file->type != S_IFREG && (file->flags & ACCESS_FLAGS))
		return file->type == S_IFLNK ? -ELOOP : -ENXIO;
	return (file->flags & MAFS_WRITE) && is_read_only(file->fs) ? -EROFS : 0;
}

/*
 * A file that this call has just made is empty and regular, so it needs no check and no truncation.
 */
static int open_in_place(struct mafs *fs, const char *path, unsigned flags, uint32_t mode,
			 struct mafs_file *file)
{
	const int made = hold_or_create(fs, path, flags, mode, file);

	if (made < 0)
		return made;

	int error = made ? 0 : check_access(file);

	if (!error && !made && (flags & MAFS_TRUNCATE))
		error = mafs_ftruncate(file, 0);
	return error ? (int)hold_release(file, error) : 0;
}

int mafs_open(struct mafs *fs, const char *path, unsigned flags, uint32_t mode,
	      struct mafs_file **file)
{
	*file = NULL;
	if (!flags_are_valid(flags))
		return -EINVAL;

	struct mafs_file *opened = heap_alloc(vfs_heap(fs), sizeof(*opened));
	const int error = opened ? open_in_place(fs, path, flags, mode, opened) : -ENOMEM;

	if (error) {
		heap_free(vfs_heap(fs), opened, sizeof(*opened));
		return error;
	}
	port_lock_init(&opened->lock);
	*file = opened;
	return 0;
}

/* Closing does not sync. Space was reserved by each write, so no error is left to report here. */
int mafs_close(struct mafs_file *file)
{
	if (!file)
		return 0;
	hold_release(file, 0);
	port_lock_destroy(&file->lock);
	heap_free(vfs_heap(file->fs), file, sizeof(*file));
	return 0;
}

ssize_t mafs_pread(struct mafs_file *file, void *data, size_t bytes, uint64_t offset)
{
	const struct vfs_call call = call_on(file->fs);

	if (!(file->flags & MAFS_READ))
		return -EBADF;
	if (file->type == S_IFDIR)
		return -EISDIR;
	if (offset > INT64_MAX)
		return -EINVAL;
	return vfs_read(&call, file->ino, offset, data, (size_t)min_u64(bytes, SSIZE_MAX));
}

/*
 * The file's lock is held across the read, so threads that share a file never read the same bytes.
 */
ssize_t mafs_read(struct mafs_file *file, void *data, size_t bytes)
{
	port_lock(&file->lock);

	const ssize_t count = mafs_pread(file, data, bytes, file->position);

	if (count > 0)
		file->position += (uint64_t)count;
	port_unlock(&file->lock);
	return count;
}

static int sync_if_asked(struct mafs_file *file)
{
	return file->flags & MAFS_SYNC ? mafs_sync(file->fs) : 0;
}

/*
 * Writes in one atomic step. Where space is short, an overwrite is refused whole, since a part of
 * it would mix old bytes with new. A write that only adds to the file is cut short instead.
 */
static ssize_t write_once(struct mafs_file *file, const uint8_t *data, size_t bytes,
			  uint64_t offset)
{
	const struct vfs_call call = call_on(file->fs);
	const ssize_t count = vfs_write_whole(&call, file->ino, offset, data, bytes);
	struct vfs_attr attr;

	if ((count != -ENOSPC && count != -EFBIG) || vfs_getattr(&call, file->ino, &attr) ||
	    offset < attr.size)
		return count;
	return vfs_write(&call, file->ino, offset, data, bytes);
}

/*
 * Writes in steps of VFS_WRITE_MAX, each atomic by itself. As with write(2), an error after some
 * bytes were written gives their count instead.
 */
static ssize_t write_all(struct mafs_file *file, const uint8_t *data, size_t bytes, uint64_t offset)
{
	size_t done = 0;

	if (!(file->flags & MAFS_WRITE))
		return -EBADF;
	bytes = (size_t)min_u64(bytes, SSIZE_MAX);
	while (done < bytes) {
		const uint64_t at = offset == VFS_APPEND ? offset : offset + done;
		const size_t part = (size_t)min_u64(bytes - done, VFS_WRITE_MAX);
		const ssize_t count = write_once(file, data + done, part, at);

		if (count < 0 && done == 0)
			return count;
		if (count > 0)
			done += (size_t)count;
		if (count != (ssize_t)part)
			break;
	}

	const int error = sync_if_asked(file);

	return error ? error : (ssize_t)done;
}

ssize_t mafs_pwrite(struct mafs_file *file, const void *data, size_t bytes, uint64_t offset)
{
	return offset > INT64_MAX ? -EINVAL : write_all(file, data, bytes, offset);
}

ssize_t mafs_write(struct mafs_file *file, const void *data, size_t bytes)
{
	const bool append = file->flags & MAFS_APPEND;
	struct mafs_attr attr;

	port_lock(&file->lock);

	const ssize_t count = write_all(file, data, bytes, append ? VFS_APPEND : file->position);

	if (count > 0 && append && mafs_fstat(file, &attr) == 0)
		file->position = attr.size;
	else if (count > 0)
		file->position += (uint64_t)count;
	port_unlock(&file->lock);
	return count;
}

static int64_t add_offset(uint64_t base, int64_t offset)
{
	if (offset > INT64_MAX - (int64_t)base)
		return -EOVERFLOW;
	return (int64_t)base + offset < 0 ? -EINVAL : (int64_t)base + offset;
}

static int64_t position_after_seek(struct mafs_file *file, int64_t offset, enum mafs_whence whence)
{
	const struct vfs_call call = call_on(file->fs);
	uint64_t found = (uint64_t)offset;
	struct vfs_attr attr;
	int error;

	if (whence == MAFS_SEEK_SET || whence == MAFS_SEEK_CUR)
		return add_offset(whence == MAFS_SEEK_SET ? 0 : file->position, offset);
	if (file->type != S_IFREG || (unsigned)whence > MAFS_SEEK_HOLE)
		return -EINVAL;
	if (whence == MAFS_SEEK_END) {
		error = vfs_getattr(&call, file->ino, &attr);
		return error ? error : add_offset(attr.size, offset);
	}
	error = vfs_seek(&call, file->ino, whence == MAFS_SEEK_HOLE, &found);
	return error ? error : (int64_t)found;
}

int64_t mafs_seek(struct mafs_file *file, int64_t offset, enum mafs_whence whence)
{
	port_lock(&file->lock);

	const int64_t position = position_after_seek(file, offset, whence);

	if (position >= 0)
		file->position = (uint64_t)position;
	port_unlock(&file->lock);
	return position;
}

/* There is one journal for all files, so syncing one makes every earlier change durable. */
int mafs_fsync(struct mafs_file *file)
{
	return mafs_sync(file->fs);
}

int mafs_ftruncate(struct mafs_file *file, uint64_t size)
{
	const struct vfs_call call = call_on(file->fs);
	struct vfs_attr attr = { .size = size };

	if (!(file->flags & MAFS_WRITE))
		return -EBADF;
	return vfs_setattr(&call, file->ino, VFS_SET_SIZE, &attr);
}

static int check_range(const struct mafs_file *file, uint64_t offset, uint64_t bytes)
{
	if (!(file->flags & MAFS_WRITE))
		return -EBADF;
	return bytes == 0 || offset > INT64_MAX || bytes > INT64_MAX ? -EINVAL : 0;
}

int mafs_punch(struct mafs_file *file, uint64_t offset, uint64_t bytes)
{
	const struct vfs_call call = call_on(file->fs);
	const int error = check_range(file, offset, bytes);

	return error ? error : vfs_punch(&call, file->ino, offset, bytes);
}

int mafs_allocate(struct mafs_file *file, uint64_t offset, uint64_t bytes, unsigned flags)
{
	const struct vfs_call call = call_on(file->fs);
	const int error =
		flags & ~(unsigned)MAFS_KEEP_SIZE ? -EINVAL : check_range(file, offset, bytes);

	return error ? error : vfs_allocate(&call, file->ino, offset, bytes, flags != 0);
}

int mafs_readdir(struct mafs_file *dir, struct mafs_entry *entry)
{
	const struct vfs_call call = call_on(dir->fs);
	struct vfs_entry found;

	if (!(dir->flags & MAFS_READ))
		return -EBADF;
	if (dir->type != S_IFDIR)
		return -ENOTDIR;
	port_lock(&dir->lock);

	const int result = vfs_readdir(&call, dir->ino, dir->position, &found);

	if (result == 1) {
		dir->position = found.next;
		entry->ino = found.ino;
		entry->type = found.type;
		memcpy(entry->name, found.name, sizeof(entry->name));
	}
	port_unlock(&dir->lock);
	return result;
}
