#include "fs/file/directory.h"

#include <errno.h>
#include <string.h>

#include "fs/file/call.h"
#include "fs/file/names.h"
#include "fs/format/item.h"
#include "fs/fs.h"
#include "port/port.h"
#include "util/number.h"

/* A listing's position is an entry's key offset plus this, which leaves room for "." and "..". */
enum { FIRST_POSITION = 3 };

static int check_name(const char *name)
{
	if (strnlen(name, VFS_NAME_MAX + 1) > VFS_NAME_MAX)
		return -ENAMETOOLONG;
	if (!*name || strchr(name, '/') || strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
		return -EINVAL;
	return 0;
}

static int follow(struct mafs *fs, const struct item *item, struct inode *inode)
{
	struct entry entry;
	int error = entry_decode(item, &entry);

	if (!error)
		error = inode_get(fs, entry.ino, inode);
	if (error == -ENOENT ||
	    (!error && (!inode->links || entry.ino == VFS_ROOT || entry.ino == item->key.ino)))
		return -EBADMSG;
	return error;
}

int link_find(struct mafs *fs, struct vfs_name name, struct link *link)
{
	struct item item;
	int result = check_name(name.name);

	if (!result)
		result = inode_get_directory(fs, name.dir, &link->directory);
	if (result)
		return result;
	if (!link->directory.links)
		return -ENOENT;
	result = names_find(fs, name.dir, KIND_ENTRY, name.name, &item);
	if (result < 0)
		return result;
	link->name = name.name;
	link->key = item.key;
	link->exists = result;
	return link->exists ? follow(fs, &item, &link->inode) : 0;
}

int link_find_vacant(struct mafs *fs, struct vfs_name name, struct link *link)
{
	const int error = link_find(fs, name, link);

	return error || !link->exists ? error : -EEXIST;
}

int link_find_existing(struct mafs *fs, struct vfs_name name, struct link *link)
{
	const int error = link_find(fs, name, link);

	return error || link->exists ? error : -ENOENT;
}

static void count_out(const struct link *link, struct inode *directory, struct mafs_time now)
{
	inode_mark_modified(directory, now);
	if (!link->exists)
		return;
	directory->size = excess(directory->size, 1);
	if (S_ISDIR(link->inode.mode))
		directory->links--;
}

void link_set(struct change *change, const struct link *link, struct inode *directory,
	      const struct inode *inode, struct mafs_time now)
{
	struct entry entry = { .ino = inode->ino, .type = inode->mode & S_IFMT };
	struct item item = { .key = link->key };

	if (key_equal(link->key, KEY_LAST))
		change_check(change, -ENOSPC);
	count_out(link, directory, now);
	directory->size++;
	if (S_ISDIR(inode->mode) && !++directory->links)
		change_check(change, -EMLINK);
	memcpy(entry.name, link->name, strlen(link->name) + 1);
	entry_encode(&entry, &item);
	change_put(change, &item);
}

void link_clear(struct change *change, const struct link *link, struct inode *directory,
		struct mafs_time now)
{
	count_out(link, directory, now);
	change_delete(change, link->key, link->key);
}

int vfs_lookup(const struct vfs_call *call, struct vfs_name name, struct vfs_attr *attr)
{
	struct reading reading = reading_begin(call);
	struct link link;
	int error;

	do
		error = link_find_existing(call->fs, name, &link);
	while (reading_must_repeat(&reading, error));
	if (!error)
		inode_describe(&link.inode, attr);
	return reading_end(&reading, error);
}

static int next_entry(struct mafs *fs, uint64_t dir, uint64_t position, struct vfs_entry *found)
{
	const uint64_t offset = min_u64(excess(position, FIRST_POSITION), KEY_OFFSET_MAX);
	struct inode directory;
	struct entry entry;
	struct item item;
	int result = inode_get_directory(fs, dir, &directory);

	if (result)
		return result;
	result = index_seek(fs, key_make(dir, KIND_ENTRY, offset),
			    key_make(dir, KIND_ENTRY, KEY_OFFSET_MAX), &item);
	if (result <= 0)
		return result;
	if (entry_decode(&item, &entry))
		return -EBADMSG;
	found->ino = entry.ino;
	found->next = key_offset(item.key) + FIRST_POSITION + 1;
	found->type = entry.type;
	memcpy(found->name, entry.name, strlen(entry.name) + 1);
	return 1;
}

int vfs_readdir(const struct vfs_call *call, uint64_t dir, uint64_t position,
		struct vfs_entry *entry)
{
	struct reading reading = reading_begin(call);
	int result;

	do
		result = next_entry(call->fs, dir, position, entry);
	while (reading_must_repeat(&reading, result));
	return reading_end(&reading, result);
}
