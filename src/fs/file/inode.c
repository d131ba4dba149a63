#include "fs/file/inode.h"

#include <errno.h>

#include "fs/format/item.h"
#include "port/port.h"

int inode_get(struct index *index, uint64_t ino, struct inode *inode)
{
	struct item item;
	const int found = index_get(index, key_make(ino, KIND_INODE, 0), &item);

	if (found <= 0)
		return found ? found : -ENOENT;
	return inode_decode(&item, inode);
}

int inode_get_directory(struct index *index, uint64_t ino, struct inode *inode)
{
	const int error = inode_get(index, ino, inode);

	return error || S_ISDIR(inode->mode) ? error : -ENOTDIR;
}

int inode_get_file(struct index *index, uint64_t ino, struct inode *inode)
{
	const int error = inode_get(index, ino, inode);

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
