/* The calls that give space back without touching a name: punching a hole, and purging. */
#include "fs/calls/call.h"
#include "fs/file/inode.h"
#include "fs/file/remove.h"
#include "fs/space/capacity.h"
#include "util/number.h"

static int punch(struct file_store *files, uint64_t ino, uint64_t offset, uint64_t bytes)
{
	struct inode inode;
	uint64_t room;
	int error = inode_get_file(files->index, ino, &inode);

	/*
	 * Applying the change may flush the write buffer to find room. That would put extents where
	 * the change has already looked, so any flush that is needed is done now.
	 */
	if (!error)
		error = capacity_room(files->space, CAPACITY_CHUNK_CHARGE, &room);
	if (error)
		return error;
	const uint64_t start = min_u64(offset, inode.size);
	struct change change = change_begin(files->index);

	inode_mark_modified(&inode, clocks_file_time(files->clocks));
	return remove_span(files, &change, &inode,
			   (struct span){ ino, start, start + min_u64(bytes, inode.size - start) });
}

int vfs_punch(const struct vfs_call *call, uint64_t ino, uint64_t offset, uint64_t bytes)
{
	if (!bytes)
		return -EINVAL;
	/* A hole inside an extent splits it, which needs a little space. */
	const int error = writing_begin(
		call, (struct demand){ .charge = CAPACITY_CHUNK_CHARGE, .frees_space = true });

	return writing_end(call, error ? error : punch(files_of(call), ino, offset, bytes));
}

int vfs_purge(const struct vfs_call *call, uint64_t orphan)
{
	const int error = writing_begin(call, (struct demand){ .frees_space = true });

	return writing_end(call, error ? error : remove_orphan(files_of(call), orphan));
}
