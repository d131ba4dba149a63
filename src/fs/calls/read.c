/* The calls that read a file's contents, or look for its holes. */
#include "fs/file/read.h"
#include "fs/calls/call.h"
#include "util/number.h"

ssize_t vfs_read(const struct vfs_call *call, uint64_t ino, uint64_t offset, void *data,
		 size_t bytes)
{
	const uint64_t start = min_u64(offset, VFS_SIZE_MAX);
	const struct span span = { ino, start, start + min_u64(bytes, INT32_MAX) };
	struct reading reading = reading_begin(call);
	int result;

	do
		result = read_file(files_of(call), span, data);
	while (reading_must_repeat(&reading, result));
	return reading_end(&reading, result);
}

int vfs_seek(const struct vfs_call *call, uint64_t ino, bool hole, uint64_t *offset)
{
	struct reading reading = reading_begin(call);
	int error;

	do
		error = read_seek(files_of(call), ino, hole, offset);
	while (reading_must_repeat(&reading, error));
	return reading_end(&reading, error);
}
