/* The calls on an inode's attributes, and on the file system's. */
#include <errno.h>

#include "fs/calls/call.h"
#include "fs/calls/xattr.h"
#include "fs/file/blob.h"
#include "fs/file/remove.h"
#include "fs/format/item.h"
#include "fs/space/capacity.h"
#include "port/port.h"
#include "util/clock.h"
#include "util/number.h"

int vfs_getattr(const struct vfs_call *call, uint64_t ino, struct vfs_attr *attr)
{
	struct reading reading = reading_begin(call);
	struct inode inode;
	int error;

	do
		error = inode_get(files_of(call)->index, ino, &inode);
	while (reading_must_repeat(&reading, error));
	if (!error)
		inode_describe(&inode, attr);
	return reading_end(&reading, error);
}

static int copy_fields(struct inode *inode, unsigned which, const struct vfs_attr *attr,
		       struct mafs_time now)
{
	inode->ctime = now;
	if (which & VFS_SET_MODE)
		inode->mode = (inode->mode & S_IFMT) | (attr->mode & ALLPERMS);
	if (which & VFS_SET_UID)
		inode->uid = attr->uid;
	if (which & VFS_SET_GID)
		inode->gid = attr->gid;
	if (which & (VFS_SET_ATIME | VFS_SET_ATIME_NOW))
		inode->atime = which & VFS_SET_ATIME_NOW ? now : attr->atime;
	if (which & (VFS_SET_SIZE | VFS_SET_MTIME | VFS_SET_MTIME_NOW))
		inode->mtime =
			which & VFS_SET_MTIME && !(which & VFS_SET_MTIME_NOW) ? attr->mtime : now;
	if (inode->atime.nanoseconds >= NS_PER_SECOND || inode->mtime.nanoseconds >= NS_PER_SECOND)
		return -EINVAL;
	return which & VFS_SET_SIZE && attr->size > VFS_SIZE_MAX ? -EFBIG : 0;
}

/*
 * Every case ends in remove_span(), which puts the inode and applies the change. The span is empty
 * unless the file shrinks, so a truncation and the other fields take effect together.
 */
static int set_attributes(struct file_store *files, uint64_t ino, unsigned which,
			  struct vfs_attr *attr)
{
	struct inode inode;
	int error = which & VFS_SET_SIZE ? inode_get_file(files->index, ino, &inode)
					 : inode_get(files->index, ino, &inode);

	if (!error)
		error = copy_fields(&inode, which, attr, clocks_file_time(files->clocks));
	if (error)
		return error;
	struct change change = change_begin(files->index);
	struct span cut = { ino, inode.size, inode.size };

	if (which & VFS_SET_MODE)
		xattr_follow_mode(&change, &inode);
	if (which & VFS_SET_SIZE) {
		inode.size = attr->size;
		cut.start = min_u64(cut.end, inode.size);
	}
	error = remove_span(files, &change, &inode, cut);
	if (!error)
		inode_describe(&inode, attr);
	return error;
}

/* An inode's charge is flat and a truncation frees space, so this works on a full file system. */
int vfs_setattr(const struct vfs_call *call, uint64_t ino, unsigned which, struct vfs_attr *attr)
{
	const int error = writing_begin(call, (struct demand){ .frees_space = true });

	return writing_end(call, error ? error : set_attributes(files_of(call), ino, which, attr));
}

/* The inode records the target's length, so a target that has lost a part is reported as damage. */
static ssize_t read_target(struct file_store *files, uint64_t ino, char *target)
{
	struct inode inode;
	const int error = inode_get(files->index, ino, &inode);

	if (error || !S_ISLNK(inode.mode))
		return error ? error : -EINVAL;
	const ssize_t bytes =
		blob_get(files->index, key_make(ino, KIND_TARGET, 0), 0, target, VFS_TARGET_MAX);

	if (bytes < 0)
		return bytes;
	if (!bytes || bytes > VFS_TARGET_MAX || (uint64_t)bytes != inode.size)
		return -EBADMSG;
	target[bytes] = '\0';
	return bytes;
}

ssize_t vfs_readlink(const struct vfs_call *call, uint64_t ino, char *target)
{
	struct reading reading = reading_begin(call);
	ssize_t result;

	do
		result = read_target(files_of(call), ino, target);
	while (reading_must_repeat(&reading, result));
	return reading_end(&reading, result);
}

int vfs_statfs(const struct vfs_call *call, struct vfs_space *space)
{
	/*
	 * There is no table of inodes, so the free ones are an estimate of how many empty files
	 * would fit.
	 */
	const uint32_t inode_charge = item_charge(key_make(VFS_ROOT, KIND_INODE, 0), 0) +
				      item_charge(key_make(VFS_ROOT, KIND_ENTRY, 0), 32);
	struct reading reading = reading_begin(call);
	struct file_store *files = files_of(call);

	/* What a cut left half deleted is free space. If it cannot be had now, it shows as used. */
	if (remove_has_leftovers(files)) {
		gate_become_writer(files->gate);
		remove_leftovers(files);
		gate_end_writer(files->gate);
	}
	const uint64_t room =
		excess(files->space->capacity_bytes, capacity_used_bytes(files->space));

	*space = (struct vfs_space){
		.total_bytes = capacity_chunks_in(files->space->capacity_bytes) * CHUNK_BYTES,
		.free_bytes = capacity_chunks_in(room) * CHUNK_BYTES,
		.inodes = files->index->totals.inodes,
		.free_inodes = room / inode_charge,
	};
	return reading_end(&reading, 0);
}
