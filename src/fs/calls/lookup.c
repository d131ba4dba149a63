/* The calls that read a directory: looking up one name, and listing all. */
#include <string.h>

#include "fs/calls/call.h"
#include "fs/file/directory.h"
#include "fs/format/item.h"
#include "util/number.h"

/* A listing's position is an entry's key offset plus this, which leaves room for "." and "..". */
enum { FIRST_POSITION = 3 };

int vfs_lookup(const struct vfs_call *call, struct vfs_name name, struct vfs_attr *attr)
{
	struct reading reading = reading_begin(call);
	struct link link;
	int error;

	do
		error = link_find_existing(files_of(call)->index, name, &link);
	while (reading_must_repeat(&reading, error));
	if (!error)
		inode_describe(&link.inode, attr);
	return reading_end(&reading, error);
}

/*
 * Entries come in the order of their keys, which never change. So a listing that is resumed after
 * other names were added or removed neither repeats nor misses a name that stayed.
 */
static int next_entry(struct file_store *files, uint64_t dir, uint64_t position,
		      struct vfs_entry *found)
{
	const uint64_t offset = min_u64(excess(position, FIRST_POSITION), KEY_OFFSET_MAX);
	struct inode directory;
	struct entry entry;
	struct item item;
	int result = inode_get_directory(files->index, dir, &directory);

	if (result)
		return result;
	result = index_seek(files->index, key_make(dir, KIND_ENTRY, offset),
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
		result = next_entry(files_of(call), dir, position, entry);
	while (reading_must_repeat(&reading, result));
	return reading_end(&reading, result);
}
