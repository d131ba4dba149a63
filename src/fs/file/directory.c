#include "fs/file/directory.h"

#include <errno.h>
#include <string.h>

#include "fs/file/names.h"
#include "fs/format/item.h"
#include "port/port.h"
#include "util/number.h"

static int check_name(const char *name)
{
	if (strnlen(name, VFS_NAME_MAX + 1) > VFS_NAME_MAX)
		return -ENAMETOOLONG;
	if (!*name || strchr(name, '/') || strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
		return -EINVAL;
	return 0;
}

/*
 * Reads the inode that an entry names. An entry that leads to nothing, to a deleted inode, to the
 * root directory or to its own directory can only come from damage, and gives -EBADMSG.
 */
static int follow(struct index *index, const struct item *item, struct inode *inode)
{
	struct entry entry;
	int error = entry_decode(item, &entry);

	if (!error)
		error = inode_get(index, entry.ino, inode);
	if (error == -ENOENT ||
	    (!error && (!inode->links || entry.ino == VFS_ROOT || entry.ino == item->key.ino)))
		return -EBADMSG;
	return error;
}

int link_find(struct index *index, struct vfs_name name, struct link *link)
{
	struct item item;
	int result = check_name(name.name);

	if (!result)
		result = inode_get_directory(index, name.dir, &link->directory);
	if (result)
		return result;
	if (!link->directory.links)
		return -ENOENT;
	result = names_find(index, name.dir, KIND_ENTRY, name.name, &item);
	if (result < 0)
		return result;
	link->name = name.name;
	link->key = item.key;
	link->exists = result;
	return link->exists ? follow(index, &item, &link->inode) : 0;
}

int link_find_vacant(struct index *index, struct vfs_name name, struct link *link)
{
	const int error = link_find(index, name, link);

	return error || !link->exists ? error : -EEXIST;
}

int link_find_existing(struct index *index, struct vfs_name name, struct link *link)
{
	const int error = link_find(index, name, link);

	return error || link->exists ? error : -ENOENT;
}

/* Marks the directory as modified, and takes the name's old entry, if any, out of its counts. */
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
