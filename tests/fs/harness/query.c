#include "fs/harness/query.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "util/number.h"

enum { READ_BYTES = 70000, NAMES_BYTES = 8192, LISTED_AT_ONCE = 3 };

bool is_fault(int64_t result)
{
	return result == -EIO || result == -EROFS || result == -ENOMEM || result == -ESHUTDOWN;
}

static int judge(struct rig *rig, const char *call, const struct inode *inode, int64_t result,
		 bool right)
{
	if (is_fault(result))
		return (int)result;
	if (!right)
		rig_fail(rig, "%s of inode %" PRIu64 " gave a wrong answer, with result %" PRId64,
			 call, inode->attr.ino, result);
	return 0;
}

static int query_attr(struct rig *rig, const struct inode *inode)
{
	struct vfs_attr attr;
	const int error = vfs_getattr(&rig->call, inode->attr.ino, &attr);
	const char *field = error ? "getattr" : attr_difference(&inode->attr, &attr);

	return judge(rig, field, inode, error, !field);
}

static int query_name(struct rig *rig, const struct inode *dir, const char *name)
{
	const struct item *entry = items_find(&dir->entries, name);
	struct vfs_attr attr;
	const int error = vfs_lookup(&rig->call, (struct vfs_name){ dir->attr.ino, name }, &attr);

	return judge(rig, "lookup", dir, error,
		     entry ? !error && attr.ino == entry->ino : error == -ENOENT);
}

static int query_range(struct rig *rig, const struct inode *file, uint64_t offset, size_t bytes)
{
	const size_t due = (size_t)min_u64(bytes, excess(file->attr.size, offset));
	uint8_t *found = must_resize(NULL, bytes), *expected = must_resize(NULL, due);
	const ssize_t got = vfs_read(&rig->call, file->attr.ino, offset, found, bytes);

	content_read(&file->content, offset, expected, due);

	const bool right = got == (ssize_t)due && memcmp(found, expected, due) == 0;
	const int error = judge(rig, "read", file, got, right);

	if (!right && !error)
		rig_explain(rig, " (%zu bytes at %" PRIu64 ")", bytes, offset);
	free(found);
	free(expected);
	return error;
}

/* Zeros may be a hole or data. What was never written, or was punched, must be a hole. */
static int query_seek(struct rig *rig, const struct inode *file, uint64_t from, bool hole)
{
	const struct content *content = &file->content;
	const uint64_t size = file->attr.size;
	uint64_t to = from;
	const int error = vfs_seek(&rig->call, file->attr.ino, hole, &to);
	bool right;

	if (from >= size)
		right = error == -ENXIO;
	else if (hole)
		right = !error && to >= from && content_next_nonzero(content, to) > to &&
			to <= min_u64(size, content_next_gap(content, from));
	else if (error)
		right = error == -ENXIO && content_next_nonzero(content, from) == UINT64_MAX;
	else
		right = to >= from && to < size && to <= content_next_nonzero(content, from) &&
			content_next_gap(content, to) > to;
	return judge(rig, hole ? "SEEK_HOLE" : "SEEK_DATA", file, error, right);
}

static int query_target(struct rig *rig, const struct inode *link)
{
	char found[VFS_TARGET_MAX + 1], expected[VFS_TARGET_MAX + 1];
	const ssize_t bytes = vfs_readlink(&rig->call, link->attr.ino, found);

	content_read(&link->content, 0, expected, sizeof(expected));
	return judge(rig, "readlink", link, bytes,
		     bytes == (ssize_t)link->attr.size && strcmp(found, expected) == 0);
}

static int query_xattr(struct rig *rig, const struct inode *inode, const struct item *xattr,
		       size_t room)
{
	uint8_t *value = must_resize(NULL, room);
	const ssize_t got = vfs_getxattr(&rig->call, inode->attr.ino, xattr->name, value, room);
	const bool fits = room >= xattr->bytes;
	const bool right = got == (fits || room == 0 ? (ssize_t)xattr->bytes : -ERANGE) &&
			   (!fits || memcmp(value, xattr->value, xattr->bytes) == 0);

	free(value);
	return judge(rig, "getxattr", inode, got, right);
}

static int query_xattr_names(struct rig *rig, const struct inode *inode, size_t room)
{
	char names[NAMES_BYTES];
	const ssize_t got = vfs_listxattr(&rig->call, inode->attr.ino, names, room);
	size_t due = 0;

	for (size_t i = 0; i < inode->xattrs.count; i++)
		due += strlen(inode->xattrs.at[i].name) + 1;

	bool right = got == (room >= due || room == 0 ? (ssize_t)due : -ERANGE);

	for (size_t at = 0; right && room >= due && at < due; at += strlen(names + at) + 1)
		right = items_find(&inode->xattrs, names + at) != NULL;
	return judge(rig, "listxattr", inode, got, right);
}

static void start_listing(struct model *model, struct inode *dir)
{
	model->listed_dir = dir->attr.ino;
	model->listed_position = 0;
	for (size_t i = 0; i < dir->entries.count; i++)
		dir->entries.at[i].listing = LISTING_MUST_SHOW;
}

static bool listing_is_complete(const struct inode *dir)
{
	for (size_t i = 0; i < dir->entries.count; i++)
		if (dir->entries.at[i].listing == LISTING_MUST_SHOW)
			return false;
	return true;
}

/* Each entry that stays while the directory changes must appear exactly once. */
static int continue_listing(struct rig *rig, struct model *model, const struct inode *dir)
{
	struct vfs_entry entry;
	const int result = vfs_readdir(&rig->call, dir->attr.ino, model->listed_position, &entry);

	if (result != 1) {
		model->listed_dir = 0;
		return judge(rig, "the end of readdir", dir, result,
			     result == 0 && listing_is_complete(dir));
	}

	struct item *item = items_find(&dir->entries, entry.name);
	const bool right = item && item->ino == entry.ino && item->listing != LISTING_HAS_SHOWN &&
			   entry.next > max_u64(model->listed_position, 2) && entry.next >> 41 == 0;

	if (item)
		item->listing = LISTING_HAS_SHOWN;
	model->listed_position = entry.next;
	return judge(rig, "readdir", dir, result, right);
}

static int query_listing(struct rig *rig, struct model *model, struct inode *candidate)
{
	const struct inode *dir = model_find(model, model->listed_dir);
	int error = 0;

	if (!dir || dir->attr.links == 0) {
		if (!S_ISDIR(candidate->attr.mode) || candidate->attr.links == 0)
			candidate = model_find(model, VFS_ROOT);
		start_listing(model, candidate);
		dir = candidate;
	}
	for (int i = 0; i < LISTED_AT_ONCE && model->listed_dir && !error; i++)
		error = continue_listing(rig, model, dir);
	return error;
}

static int query_file(struct rig *rig, const struct inode *file, uint64_t *random)
{
	const struct content *content = &file->content;
	const uint64_t near = content->count && random_below(random, 8)
				      ? content->chunks[random_below(random, content->count)].offset
				      : file->attr.size;
	const uint64_t offset =
		excess(near + random_below(random, 3 * KIB * 4), CONTENT_CHUNK_BYTES);

	if (random_below(random, 3) == 0)
		return query_seek(rig, file, offset, random_below(random, 2));
	return query_range(rig, file, offset,
			   (size_t)random_below(random, READ_BYTES >> random_below(random, 10)));
}

static int query_body(struct rig *rig, const struct inode *inode, uint64_t *random)
{
	if (S_ISREG(inode->attr.mode))
		return query_file(rig, inode, random);
	if (S_ISLNK(inode->attr.mode))
		return query_target(rig, inode);
	if (!S_ISDIR(inode->attr.mode))
		return query_attr(rig, inode);

	const size_t i = (size_t)random_below(random, inode->entries.count + 1);

	return query_name(rig, inode,
			  i < inode->entries.count ? inode->entries.at[i].name : "none");
}

static int query_xattrs(struct rig *rig, const struct inode *inode, uint64_t *random)
{
	const size_t i = (size_t)random_below(random, inode->xattrs.count + 1);
	const size_t rooms[] = { 0, 1, 100, NAMES_BYTES };
	const size_t room = rooms[random_below(random, COUNT_OF(rooms))];

	if (i == inode->xattrs.count)
		return query_xattr_names(rig, inode, room);
	return query_xattr(rig, inode, &inode->xattrs.at[i],
			   room == NAMES_BYTES ? inode->xattrs.at[i].bytes : room);
}

int query_at_random(struct rig *rig, struct model *model, uint64_t *random)
{
	struct inode *inode = model->inodes[random_below(random, model->count)];

	switch (random_below(random, 8)) {
	case 0:
		return query_attr(rig, inode);
	case 1:
		return query_xattrs(rig, inode, random);
	case 2:
	case 3:
		return query_listing(rig, model, inode);
	default:
		return query_body(rig, inode, random);
	}
}

static int query_entry_count(struct rig *rig, const struct inode *dir)
{
	struct vfs_entry entry = { 0 };
	size_t count = 0;
	int result;

	while ((result = vfs_readdir(&rig->call, dir->attr.ino, entry.next, &entry)) == 1 &&
	       items_find(&dir->entries, entry.name))
		count++;
	return judge(rig, "readdir", dir, result, result == 0 && count == dir->entries.count);
}

static bool query_inode(struct rig *rig, const struct inode *inode)
{
	bool error = query_attr(rig, inode) != 0;

	error |= query_xattr_names(rig, inode, NAMES_BYTES) != 0;
	for (size_t i = 0; i < inode->xattrs.count; i++)
		error |= query_xattr(rig, inode, &inode->xattrs.at[i], VFS_XATTR_MAX) != 0;
	for (size_t i = 0; i < inode->entries.count; i++)
		error |= query_name(rig, inode, inode->entries.at[i].name) != 0;
	if (S_ISDIR(inode->attr.mode) && inode->attr.links)
		error |= query_entry_count(rig, inode) != 0;
	if (S_ISLNK(inode->attr.mode))
		error |= query_target(rig, inode) != 0;
	for (size_t i = 0; S_ISREG(inode->attr.mode) && i < inode->content.count; i++)
		error |= query_range(rig, inode, inode->content.chunks[i].offset,
				     CONTENT_CHUNK_BYTES) != 0;
	return !error;
}

size_t query_everything(struct rig *rig, const struct model *model)
{
	size_t errors = 0;

	for (size_t i = 0; i < model->count && rig_is_sound(rig); i++)
		errors += !query_inode(rig, model->inodes[i]);
	return errors;
}
