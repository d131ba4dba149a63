/* The changes to directories. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/harness/change.h"
#include "util/number.h"

static struct vfs_name vfs_name_of(const struct change_name *name)
{
	return (struct vfs_name){ name->dir, name->text };
}

static struct inode *named(const struct model *model, const struct change_name *name)
{
	return model_lookup(model, name->dir, name->text);
}

static bool is_dir(const struct inode *inode)
{
	return inode && S_ISDIR(inode->attr.mode);
}

/* Any bytes but NUL and the slash, and never only dots. */
static void pick_odd_text(const struct picker *picker, char *text, size_t bytes)
{
	fill_bytes(text, bytes, TEXTURE_RANDOM, random_next(picker->random));
	for (size_t i = 0; i < bytes; i++)
		if (text[i] == '\0' || text[i] == '/' || text[i] == '.')
			text[i] = '_';
	text[bytes] = '\0';
}

/* A name that is likely to be free, or an invalid one. */
static void pick_new_name(const struct picker *picker, struct change *change,
			  struct change_name *name)
{
	const struct inode *dir = pick_inode(picker, S_IFDIR);

	name->dir = dir->attr.ino;
	if (pick_rarely(picker, 5))
		pick_odd_text(picker, name->text, pick_length(picker, VFS_NAME_MAX + 1));
	else
		snprintf(name->text, sizeof(name->text), "n%u",
			 (unsigned)pick_below(picker, 4 * dir->entries.count + 4));
	change_refuse_if(change, dir->attr.links == 0, -ENOENT);
	change_refuse_if(change, strlen(name->text) > VFS_NAME_MAX, -ENAMETOOLONG);
}

/* A name of an inode of this type (0: any) if there is one, but now and then any name at all. */
static void pick_old_name(const struct picker *picker, struct change *change,
			  struct change_name *name, uint32_t type)
{
	const struct inode *wanted = pick_rarely(picker, 30) ? NULL : pick_inode(picker, type);

	for (size_t i = 0; wanted && i < picker->model->count; i++) {
		const struct inode *dir = picker->model->inodes[i];

		for (size_t j = 0; j < dir->entries.count; j++) {
			if (dir->entries.at[j].ino != wanted->attr.ino)
				continue;
			name->dir = dir->attr.ino;
			snprintf(name->text, sizeof(name->text), "%s", dir->entries.at[j].name);
			return;
		}
	}
	pick_new_name(picker, change, name);
}

static void add_name(struct model *model, const struct change *change,
		     const struct change_name *name, struct inode *inode)
{
	struct inode *dir = model_find(model, name->dir);

	items_put(&dir->entries, name->text, inode->attr.ino, NULL, 0);
	dir->attr.mtime = dir->attr.ctime = inode->attr.ctime = change->now;
	inode->attr.links++;
	if (is_dir(inode)) {
		inode->attr.links++;
		inode->attr.parent = dir->attr.ino;
		dir->attr.links++;
	}
}

static struct inode *take_name(struct model *model, const struct change *change,
			       const struct change_name *name)
{
	struct inode *dir = model_find(model, name->dir), *inode = named(model, name);

	items_remove(&dir->entries, name->text);
	dir->attr.mtime = dir->attr.ctime = inode->attr.ctime = change->now;
	inode->attr.links--;
	if (is_dir(inode)) {
		inode->attr.links--;
		dir->attr.links--;
	}
	return inode;
}

static uint64_t orphan_or_none(const struct inode *inode)
{
	return inode && inode->attr.links == 0 ? inode->attr.ino : 0;
}

static bool create_pick(struct change *change, const struct picker *picker)
{
	static const uint32_t types[] = { S_IFREG, S_IFREG, S_IFREG, S_IFREG, S_IFREG, S_IFREG,
					  S_IFREG, S_IFREG, S_IFREG, S_IFDIR, S_IFDIR, S_IFDIR,
					  S_IFLNK, S_IFLNK, S_IFCHR, S_IFBLK, S_IFIFO, S_IFSOCK };
	const uint32_t type = types[pick_below(picker, COUNT_OF(types))];

	pick_new_name(picker, change, &change->name);
	change_refuse_if(change, named(picker->model, &change->name), -EEXIST);
	change->call.uid = (uint32_t)pick_below(picker, 3) * 1000;
	change->call.gid = pick_rarely(picker, 8) ? UINT32_MAX - 1 : change->call.uid;
	change->call.umask = type == S_IFLNK ? 0 : (uint32_t)pick_below(picker, 0100);
	change->values.mode = type | (type == S_IFLNK ? 0777 : (uint32_t)pick_below(picker, 02000));
	if (type == S_IFCHR || type == S_IFBLK) {
		change->values.device_major = (uint32_t)pick_below(picker, 1 << 12);
		change->values.device_minor = (uint32_t)pick_below(picker, 1 << 20);
	}
	if (type == S_IFLNK) {
		change->bytes = pick_length(picker, VFS_TARGET_MAX);
		change->data = must_resize(NULL, (size_t)change->bytes + 1);
		pick_odd_text(picker, (char *)change->data, (size_t)change->bytes);
	}
	return true;
}

static int64_t create_make(struct change *change)
{
	const struct vfs_new what = { change->values.mode, change->values.device_major,
				      change->values.device_minor, (const char *)change->data };

	return vfs_create(&change->call, vfs_name_of(&change->name), &what, &change->attr);
}

static uint64_t create_apply(const struct change *change, struct model *model)
{
	const struct vfs_attr *parent = &model_find(model, change->name.dir)->attr;
	const bool inherits = parent->mode & S_ISGID;
	struct inode *inode = model_add(model, &change->values);

	inode->attr.ino = change->attr.ino;
	acls_inherit(inode, model_find(model, change->name.dir), change->call.umask);
	if (inherits && is_dir(inode))
		inode->attr.mode |= S_ISGID;
	inode->attr.uid = change->call.uid;
	inode->attr.gid = inherits ? parent->gid : change->call.gid;
	inode->attr.atime = inode->attr.mtime = change->now;
	inode->attr.size = change->bytes;
	content_write(&inode->content, 0, change->data, (size_t)change->bytes);
	add_name(model, change, &change->name, inode);
	return 0;
}

static bool link_pick(struct change *change, const struct picker *picker)
{
	const struct inode *inode = pick_inode(picker, 0);

	change->ino = inode->attr.ino;
	pick_new_name(picker, change, &change->name);
	change_refuse_if(change, named(picker->model, &change->name), -EEXIST);
	change_refuse_if(change, is_dir(inode), -EPERM);
	return inode->attr.links > 0;
}

static int64_t link_make(struct change *change)
{
	return vfs_link(&change->call, change->ino, vfs_name_of(&change->name), &change->attr);
}

static uint64_t link_apply(const struct change *change, struct model *model)
{
	add_name(model, change, &change->name, model_find(model, change->ino));
	return 0;
}

static bool unlink_pick(struct change *change, const struct picker *picker)
{
	pick_old_name(picker, change, &change->name, 0);

	const struct inode *inode = named(picker->model, &change->name);

	change_refuse_if(change, !inode, -ENOENT);
	change_refuse_if(change, is_dir(inode), -EISDIR);
	change->needs_no_space = true;
	return true;
}

static int64_t unlink_make(struct change *change)
{
	return vfs_unlink(&change->call, vfs_name_of(&change->name), &change->orphan);
}

static uint64_t remove_apply(const struct change *change, struct model *model)
{
	return orphan_or_none(take_name(model, change, &change->name));
}

static bool rmdir_pick(struct change *change, const struct picker *picker)
{
	pick_old_name(picker, change, &change->name, pick_rarely(picker, 10) ? 0 : S_IFDIR);

	const struct inode *inode = named(picker->model, &change->name);

	change_refuse_if(change, !inode, -ENOENT);
	change_refuse_if(change, inode && !is_dir(inode), -ENOTDIR);
	change_refuse_if(change, inode && inode->entries.count, -ENOTEMPTY);
	change->needs_no_space = true;
	return true;
}

static int64_t rmdir_make(struct change *change)
{
	return vfs_rmdir(&change->call, vfs_name_of(&change->name), &change->orphan);
}

static bool is_within(const struct model *model, uint64_t dir, const struct inode *top)
{
	const struct inode *at = model_find(model, dir);

	while (at != top && at->attr.ino != VFS_ROOT && at->attr.links)
		at = model_find(model, at->attr.parent);
	return at == top;
}

static void refuse_replacement(struct change *change, const struct inode *from,
			       const struct inode *to)
{
	change_refuse_if(change, is_dir(from) && !is_dir(to), -ENOTDIR);
	change_refuse_if(change, !is_dir(from) && is_dir(to), -EISDIR);
	change_refuse_if(change, to->entries.count, -ENOTEMPTY);
}

static bool rename_pick(struct change *change, const struct picker *picker)
{
	const struct model *model = picker->model;

	change->flags =
		pick_rarely(picker, 2) ? VFS_RENAME_REPLACE : (unsigned)pick_below(picker, 3);
	pick_old_name(picker, change, &change->name, 0);
	if (change->flags == VFS_RENAME_EXCHANGE || pick_rarely(picker, 3))
		pick_old_name(picker, change, &change->to, 0);
	else
		pick_new_name(picker, change, &change->to);

	const struct inode *from = named(model, &change->name), *to = named(model, &change->to);
	const bool exchange = change->flags == VFS_RENAME_EXCHANGE;

	change_refuse_if(change, !from || (exchange && !to), -ENOENT);
	change_refuse_if(change, change->flags == VFS_RENAME_NOREPLACE && to, -EEXIST);
	change_refuse_if(change, from && is_within(model, change->to.dir, from), -EINVAL);
	change_refuse_if(change, exchange && to && is_within(model, change->name.dir, to), -EINVAL);
	if (from && to && from != to && !exchange)
		refuse_replacement(change, from, to);
	return true;
}

static int64_t rename_make(struct change *change)
{
	return vfs_rename(&change->call, vfs_name_of(&change->name), vfs_name_of(&change->to),
			  (enum vfs_rename)change->flags, &change->orphan);
}

static uint64_t rename_apply(const struct change *change, struct model *model)
{
	struct inode *other = named(model, &change->to);

	if (other == named(model, &change->name))
		return 0;
	if (other)
		take_name(model, change, &change->to);
	add_name(model, change, &change->to, take_name(model, change, &change->name));
	if (other && change->flags == VFS_RENAME_EXCHANGE)
		add_name(model, change, &change->name, other);
	return orphan_or_none(other);
}

static bool purge_pick(struct change *change, const struct picker *picker)
{
	for (size_t i = 0; i < picker->model->count; i++)
		if (picker->model->inodes[i]->attr.links == 0 &&
		    (!change->ino || pick_rarely(picker, 2)))
			change->ino = picker->model->inodes[i]->attr.ino;
	change->needs_no_space = true;
	return change->ino != 0;
}

static int64_t purge_make(struct change *change)
{
	return vfs_purge(&change->call, change->ino);
}

static uint64_t purge_apply(const struct change *change, struct model *model)
{
	model_remove(model, change->ino);
	return 0;
}

const struct change_kind change_create = { "create", create_pick, create_make, create_apply };
const struct change_kind change_link = { "link", link_pick, link_make, link_apply };
const struct change_kind change_unlink = { "unlink", unlink_pick, unlink_make, remove_apply };
const struct change_kind change_rmdir = { "rmdir", rmdir_pick, rmdir_make, remove_apply };
const struct change_kind change_rename = { "rename", rename_pick, rename_make, rename_apply };
const struct change_kind change_purge = { "purge", purge_pick, purge_make, purge_apply };
