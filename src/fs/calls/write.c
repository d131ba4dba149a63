/* The calls that put data in a file, or ask whether it would fit. */
#include "fs/file/write.h"
#include "fs/calls/call.h"

/*
 * The demand is empty here, because write_file() makes room itself once it knows how much will fit.
 */
ssize_t vfs_write(const struct vfs_call *call, uint64_t ino, uint64_t offset, const void *data,
		  size_t bytes)
{
	const int error = writing_begin(call, (struct demand){ 0 });

	return writing_end(
		call, error ? error : write_file(files_of(call), ino, offset, data, bytes, false));
}

ssize_t vfs_write_whole(const struct vfs_call *call, uint64_t ino, uint64_t offset,
			const void *data, size_t bytes)
{
	const int error = writing_begin(call, (struct demand){ 0 });

	return writing_end(
		call, error ? error : write_file(files_of(call), ino, offset, data, bytes, true));
}

int vfs_allocate(const struct vfs_call *call, uint64_t ino, uint64_t offset, uint64_t bytes,
		 bool keep_size)
{
	if (!bytes)
		return -EINVAL;
	if (offset > VFS_SIZE_MAX || bytes > VFS_SIZE_MAX - offset)
		return -EFBIG;
	const int error = writing_begin(call, (struct demand){ 0 });

	return writing_end(call,
			   error ? error
				 : write_allocate(files_of(call),
						  (struct span){ ino, offset, offset + bytes },
						  keep_size));
}
