/* An inode's xattrs and ACLs. One that is not whole is dropped. */
#include <string.h>

#include "fs/check/audit.h"
#include "fs/check/forest.h"
#include "fs/check/plan.h"
#include "fs/check/report.h"
#include "fs/file/acl.h"
#include "fs/format/item.h"
#include "fs/vfs.h"
#include "port/port.h"

enum {
	LAST_PART = (1 << BLOB_PART_BITS) - 1,
	LAST_OF_HASH = (1 << (BLOB_PART_BITS + HASH_TIE_BITS)) - 1,
};

static struct key_range parts_of(struct key key)
{
	return (struct key_range){ { key.ino, key.position & ~(uint64_t)LAST_PART },
				   { key.ino, key.position | LAST_PART } };
}

/*
 * Tells whether an earlier xattr with the same hash has this name too. A lookup finds only that
 * one.
 */
static bool is_repeated(struct check *check, struct key key, const char *name)
{
	struct key_range keys = { { key.ino, key.position & ~(uint64_t)LAST_OF_HASH },
				  key_before(key) };
	char earlier[ENTRY_NAME_MAX + 1];
	struct item item;

	while (forest_next(check, &keys, &item)) {
		if (!xattr_decode_name(&item, earlier) && strcmp(earlier, name) == 0)
			return true;
		keys.first = key_after(parts_of(item.key).last);
	}
	return false;
}

/*
 * Joins the parts of an xattr, name and all. Returns false unless they follow on, all full but the
 * last.
 */
static bool gather(struct check *check, struct key first, struct writer *blob)
{
	struct key_range keys = parts_of(first);
	struct item item;

	while (forest_next(check, &keys, &item)) {
		if (blob->used != (item.key.position & LAST_PART) * ITEM_MAX_BYTES)
			return false;
		write_bytes(blob, item.value, item.bytes);
	}
	/*
	 * If the last part is full and a leaf is lost just after it, more parts may have been in
	 * that leaf.
	 */
	return !blob->failed && (blob->used % ITEM_MAX_BYTES || !forest_lacks(check, keys));
}

static bool acl_suits(const struct inode *inode, const char *name, const uint8_t *value,
		      size_t bytes)
{
	if (strcmp(name, ACL_DEFAULT_NAME) == 0)
		return S_ISDIR(inode->mode) && acl_is_valid(value, bytes);
	if (strcmp(name, ACL_ACCESS_NAME) == 0)
		return !S_ISLNK(inode->mode) && acl_is_valid(value, bytes);
	return true;
}

/* If the mode and the ACL disagree, the mode is changed, because the ACL says more. */
static void compare_mode(struct check *check, struct audited *file, uint32_t implied)
{
	if ((file->inode.mode & ACCESSPERMS) != implied && !file->guessed)
		report_problem(check, about(file->known), "its mode and its ACL disagree");
	file->inode.mode = (file->inode.mode & ~(uint32_t)ACCESSPERMS) | implied;
}

static bool is_sound(struct check *check, struct audited *file, const struct item *first,
		     const char *name)
{
	const size_t skip = 1 + strlen(name);
	struct writer blob = writer_over(check->scratch, skip + VFS_XATTR_MAX);

	if (key_offset(first->key) >> (BLOB_PART_BITS + HASH_TIE_BITS) !=
		    key_hash_name(check->shape->crc_seed, name) ||
	    is_repeated(check, first->key, name) || !gather(check, first->key, &blob) ||
	    check->error || !acl_suits(&file->inode, name, blob.data + skip, blob.used - skip))
		return false;
	if (strcmp(name, ACL_ACCESS_NAME) == 0)
		compare_mode(check, file, acl_mode(blob.data + skip, blob.used - skip));
	return true;
}

static void drop(struct check *check, struct key_range parts)
{
	struct item item;

	while (forest_next(check, &parts, &item))
		plan_delete_later(check, item.key);
}

void audit_xattrs(struct check *check, struct audited *file)
{
	struct key_range keys = keys_of_kind(file->inode.ino, KIND_XATTR);
	char name[ENTRY_NAME_MAX + 1];
	struct item item;

	/* An orphan's xattrs are deleted a few items at a time, so a part of one is no fault. */
	if (file->known->orphan)
		return;
	if (!(file->inode.flags & INODE_HAS_XATTRS) && !file->guessed)
		report_problem(check, about(file->known), "has xattrs, and its inode says not");
	file->inode.flags |= INODE_HAS_XATTRS;
	while (forest_next(check, &keys, &item)) {
		const bool named =
			!(item.key.position & LAST_PART) && !xattr_decode_name(&item, name);

		keys.first = key_after(parts_of(item.key).last);
		if (named && is_sound(check, file, &item, name))
			continue;
		if (named)
			report_loss(check, about(file->known), "its xattr %s is damaged", name);
		else
			report_loss(check, about(file->known), "an xattr has lost its name");
		drop(check, parts_of(item.key));
	}
}
