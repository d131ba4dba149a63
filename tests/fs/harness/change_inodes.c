/* The changes to one inode: its data, attributes and xattrs. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/harness/change.h"
#include "util/number.h"

enum { XATTR_NAMES = 4 };

/* Mostly near the file's data or its end; now and then terabytes away. */
static uint64_t pick_offset(const struct picker *picker, const struct inode *file)
{
	const struct content *content = &file->content;
	uint64_t offset;

	if (pick_rarely(picker, 60))
		offset = pick_below(picker, UINT64_C(1) << (20 + pick_below(picker, 30)));
	else if (content->count && !pick_rarely(picker, 4))
		offset = content->chunks[pick_below(picker, content->count)].offset +
			 pick_below(picker, CONTENT_CHUNK_BYTES);
	else
		offset =
			file->attr.size + (pick_rarely(picker, 2) ? pick_length(picker, 20000) : 0);
	return pick_rarely(picker, 2) ? offset : offset - offset % CONTENT_CHUNK_BYTES;
}

static const struct inode *pick_range(struct change *change, const struct picker *picker)
{
	const struct inode *file = pick_inode(picker, S_IFREG);

	if (!file)
		return NULL;
	change->ino = file->attr.ino;
	change->offset = pick_offset(picker, file);
	change->bytes = pick_length(picker, picker->most_write_bytes);
	return file;
}

static struct inode *changed(const struct change *change, struct model *model)
{
	struct inode *inode = model_find(model, change->ino);

	inode->attr.ctime = change->now;
	return inode;
}

static struct inode *modified(const struct change *change, struct model *model)
{
	struct inode *inode = changed(change, model);

	inode->attr.mtime = change->now;
	return inode;
}

static bool write_pick(struct change *change, const struct picker *picker)
{
	if (!pick_range(change, picker))
		return false;
	if (pick_rarely(picker, 5))
		change->offset = VFS_APPEND;
	pick_data(picker, change);
	return true;
}

static int64_t write_make(struct change *change)
{
	return vfs_write(&change->call, change->ino, change->offset, change->data,
			 (size_t)change->bytes);
}

static uint64_t write_apply(const struct change *change, struct model *model)
{
	struct inode *file = modified(change, model);
	const uint64_t offset = change->offset == VFS_APPEND ? file->attr.size : change->offset;

	content_write(&file->content, offset, change->data, (size_t)change->bytes);
	file->attr.size = max_u64(file->attr.size, offset + change->bytes);
	return 0;
}

static bool punch_pick(struct change *change, const struct picker *picker)
{
	const struct inode *file = pick_range(change, picker);

	if (file && pick_rarely(picker, 10))
		change->bytes += file->attr.size;
	return file && change->offset < file->attr.size;
}

static int64_t punch_make(struct change *change)
{
	return vfs_punch(&change->call, change->ino, change->offset, change->bytes);
}

static uint64_t punch_apply(const struct change *change, struct model *model)
{
	content_punch(&modified(change, model)->content, change->offset,
		      change->offset + change->bytes);
	return 0;
}

static bool allocate_pick(struct change *change, const struct picker *picker)
{
	change->flags = pick_rarely(picker, 3);
	return pick_range(change, picker) != NULL;
}

static int64_t allocate_make(struct change *change)
{
	return vfs_allocate(&change->call, change->ino, change->offset, change->bytes,
			    change->flags);
}

static uint64_t allocate_apply(const struct change *change, struct model *model)
{
	const uint64_t end = change->offset + change->bytes;
	const uint64_t size = changed(change, model)->attr.size;

	if (!change->flags && end > size)
		modified(change, model)->attr.size = end;
	return 0;
}

static bool truncate_pick(struct change *change, const struct picker *picker)
{
	const struct inode *file = pick_range(change, picker);

	if (!file)
		return false;
	if (pick_rarely(picker, 4))
		change->offset = 0;
	change->bytes = 0;
	change->flags = VFS_SET_SIZE;
	change->values.size = change->offset;
	change->needs_no_space = change->offset <= file->attr.size;
	return true;
}

static struct mafs_time pick_time(const struct picker *picker)
{
	const int64_t seconds = (int64_t)pick_below(picker, UINT64_C(1) << 36) - (INT64_C(1) << 35);

	return (struct mafs_time){ seconds, (uint32_t)pick_below(picker, 1000000000) };
}

static bool setattr_pick(struct change *change, const struct picker *picker)
{
	static const unsigned atimes[] = { 0, VFS_SET_ATIME, VFS_SET_ATIME_NOW };
	static const unsigned mtimes[] = { 0, VFS_SET_MTIME, VFS_SET_MTIME, VFS_SET_MTIME_NOW };

	if (!pick_rarely(picker, 8) || !truncate_pick(change, picker))
		change->ino = pick_inode(picker, 0)->attr.ino;

	const uint32_t type = model_find(picker->model, change->ino)->attr.mode & S_IFMT;

	change->needs_no_space = false;
	change->flags |= (unsigned)pick_below(picker, 8) & (VFS_SET_UID | VFS_SET_GID);
	change->flags |= atimes[pick_below(picker, COUNT_OF(atimes))];
	change->flags |= mtimes[pick_below(picker, COUNT_OF(mtimes))];
	if (type != S_IFLNK && pick_rarely(picker, 2))
		change->flags |= VFS_SET_MODE;
	change->values.mode = type | (uint32_t)pick_below(picker, 010000);
	change->values.uid = (uint32_t)pick_below(picker, UINT32_MAX);
	change->values.gid = (uint32_t)pick_below(picker, 200);
	change->values.atime = pick_time(picker);
	change->values.mtime = pick_time(picker);
	return true;
}

static int64_t setattr_make(struct change *change)
{
	change->attr = change->values;
	return vfs_setattr(&change->call, change->ino, change->flags, &change->attr);
}

static uint64_t setattr_apply(const struct change *change, struct model *model)
{
	const unsigned which = change->flags;
	struct inode *inode = changed(change, model);
	struct vfs_attr *attr = &inode->attr;

	if (which & VFS_SET_SIZE) {
		attr->size = change->values.size;
		content_punch(&inode->content, attr->size, UINT64_MAX);
	}
	if (which & VFS_SET_MODE) {
		attr->mode = change->values.mode;
		acls_follow_mode(inode);
	}
	if (which & VFS_SET_UID)
		attr->uid = change->values.uid;
	if (which & VFS_SET_GID)
		attr->gid = change->values.gid;
	if (which & (VFS_SET_ATIME | VFS_SET_ATIME_NOW))
		attr->atime = which & VFS_SET_ATIME ? change->values.atime : change->now;
	if (which & (VFS_SET_MTIME | VFS_SET_MTIME_NOW | VFS_SET_SIZE))
		attr->mtime = which & VFS_SET_MTIME ? change->values.mtime : change->now;
	return 0;
}

/* One of a few names, the last as long as a name can be. Returns whether the inode has it. */
static bool pick_xattr(struct change *change, const struct picker *picker,
		       const struct inode *inode)
{
	const int number = (int)pick_below(picker, XATTR_NAMES);
	const int digits = number == XATTR_NAMES - 1 ? VFS_NAME_MAX - (int)strlen("trusted.") : 1;

	change->ino = inode->attr.ino;
	snprintf(change->name.text, sizeof(change->name.text), "trusted.%0*d", digits, number);
	return items_find(&inode->xattrs, change->name.text) != NULL;
}

static bool setxattr_pick(struct change *change, const struct picker *picker)
{
	const bool exists = pick_xattr(change, picker, pick_inode(picker, 0));

	change->flags = pick_rarely(picker, 3) ? (unsigned)pick_below(picker, 3) : 0;
	change->bytes = pick_rarely(picker, 10) ? 0 : pick_length(picker, picker->most_xattr_bytes);
	pick_data(picker, change);
	change_refuse_if(change, exists && change->flags == VFS_XATTR_CREATE, -EEXIST);
	change_refuse_if(change, !exists && change->flags == VFS_XATTR_REPLACE, -ENODATA);
	return true;
}

static int64_t setxattr_make(struct change *change)
{
	return vfs_setxattr(&change->call, change->ino, change->name.text, change->data,
			    (size_t)change->bytes, change->flags);
}

static uint64_t setxattr_apply(const struct change *change, struct model *model)
{
	items_put(&changed(change, model)->xattrs, change->name.text, 0, change->data,
		  (size_t)change->bytes);
	return 0;
}

static bool removexattr_pick(struct change *change, const struct picker *picker)
{
	bool exists = false;

	for (int tries = 0; tries < 12 && !exists; tries++)
		exists = pick_xattr(change, picker, pick_inode(picker, 0));
	change_refuse_if(change, !exists, -ENODATA);
	change->needs_no_space = true;
	return true;
}

static int64_t removexattr_make(struct change *change)
{
	return vfs_removexattr(&change->call, change->ino, change->name.text);
}

static uint64_t removexattr_apply(const struct change *change, struct model *model)
{
	items_remove(&changed(change, model)->xattrs, change->name.text);
	return 0;
}

const struct change_kind change_write = { "write", write_pick, write_make, write_apply };
const struct change_kind change_punch = { "punch", punch_pick, punch_make, punch_apply };
const struct change_kind change_allocate = { "allocate", allocate_pick, allocate_make,
					     allocate_apply };
const struct change_kind change_truncate = { "truncate", truncate_pick, setattr_make,
					     setattr_apply };
const struct change_kind change_setattr = { "setattr", setattr_pick, setattr_make, setattr_apply };
const struct change_kind change_setxattr = { "setxattr", setxattr_pick, setxattr_make,
					     setxattr_apply };
const struct change_kind change_removexattr = { "removexattr", removexattr_pick, removexattr_make,
						removexattr_apply };
