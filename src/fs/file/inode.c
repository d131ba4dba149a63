#include "fs/file/inode.h"

#include <errno.h>

#include "fs/format/item.h"
#include "fs/fs.h"
#include "fs/space/capacity.h"
#include "port/port.h"
#include "util/clock.h"
#include "util/number.h"

/* Where model time starts: 2026-01-01. */
#define MODEL_EPOCH_SECONDS INT64_C(1767225600)

int inode_get(struct mafs *fs, uint64_t ino, struct inode *inode)
{
	struct item item;
	const int found = index_get(fs, key_make(ino, KIND_INODE, 0), &item);

	if (found <= 0)
		return found ? found : -ENOENT;
	return inode_decode(&item, inode);
}

int inode_get_directory(struct mafs *fs, uint64_t ino, struct inode *inode)
{
	const int error = inode_get(fs, ino, inode);

	return error || S_ISDIR(inode->mode) ? error : -ENOTDIR;
}

int inode_get_file(struct mafs *fs, uint64_t ino, struct inode *inode)
{
	const int error = inode_get(fs, ino, inode);

	if (error || S_ISREG(inode->mode))
		return error;
	return S_ISDIR(inode->mode) ? -EISDIR : -EINVAL;
}

void inode_put(struct change *change, const struct inode *inode)
{
	struct item item;

	inode_encode(inode, &item);
	change_put(change, &item);
}

struct mafs_time inode_now(const struct mafs *fs)
{
	if (fs->settings.has_fixed_time)
		return fs->settings.fixed_time;
	if (!fs->settings.model_times)
		return port_time_of_day();
	const uint64_t now_ns = volume_now_ns(fs->volume);

	return (struct mafs_time){ MODEL_EPOCH_SECONDS + (int64_t)(now_ns / NS_PER_SECOND),
				   (uint32_t)(now_ns % NS_PER_SECOND) };
}

void inode_mark_modified(struct inode *inode, struct mafs_time now)
{
	inode->mtime = now;
	inode->ctime = now;
}

void inode_describe(const struct inode *inode, struct vfs_attr *attr)
{
	if (!attr)
		return;
	*attr = (struct vfs_attr){
		.ino = inode->ino,
		.mode = inode->mode,
		.links = inode->links,
		.uid = inode->uid,
		.gid = inode->gid,
		.size = inode->size,
		.data_bytes = inode->data_bytes,
		.device_major = inode->device_major,
		.device_minor = inode->device_minor,
		.parent = inode->parent,
		.atime = inode->atime,
		.mtime = inode->mtime,
		.ctime = inode->ctime,
	};
}

int inode_apply_if_room(struct change *change)
{
	if (!change->error && change->item_charge > 0) {
		const uint64_t wanted = (uint64_t)change->item_charge;
		uint64_t room;

		if (change_check(change, capacity_room(change->fs, wanted, &room)) && room < wanted)
			change->error = -ENOSPC;
	}
	return change_apply(change);
}
