#include "fs/check/audit.h"

#include <string.h>

#include "fs/check/forest.h"
#include "fs/check/plan.h"
#include "fs/check/report.h"
#include "fs/file/remove.h"
#include "fs/format/item.h"
#include "port/port.h"
#include "util/number.h"

/*
 * Returns the counted value, for the caller to store. If the recorded one differs that is a
 * problem, unless the inode was only a guess, whose loss has been reported already.
 */
static uint64_t settle(struct check *check, const struct audited *file, const char *what,
		       uint64_t recorded, uint64_t counted)
{
	if (!file->guessed)
		report_count(check, about(file->known), what, recorded, counted);
	return counted;
}

static void report_entry(struct check *check, struct known_inode *directory,
			 enum entry_verdict verdict, const struct entry *entry)
{
	const struct subject subject = { directory, entry };

	if (verdict == ENTRY_GARBLED)
		report_loss(check, about(directory), "has an entry that makes no sense");
	else if (verdict == ENTRY_MISFILED)
		report_problem(check, subject, "is filed under the wrong hash");
	else if (verdict == ENTRY_REPEATED)
		report_problem(check, subject, "is in its directory twice");
	else if (verdict == ENTRY_DANGLING)
		report_loss(check, subject, "is lost: its inode, %" PRIu64 ", is gone", entry->ino);
	else
		report_problem(check, subject, "is a second way to a directory, or makes a cycle");
}

/* Drops the entries that are no good, and recounts the directory's size and links from the rest. */
static void audit_directory(struct check *check, struct audited *file)
{
	struct known_inode *known = file->known, *target;
	struct key_range keys = keys_of_kind(known->ino, KIND_ENTRY);
	struct inode *inode = &file->inode;
	uint64_t entries = 0, links = 2;
	struct entry entry;
	struct item item;

	while (forest_next(check, &keys, &item)) {
		const enum entry_verdict verdict =
			census_judge_entry(check, &item, &entry, &target);

		if (verdict != ENTRY_GOOD) {
			report_entry(check, known, verdict, &entry);
			plan_delete_later(check, item.key);
			inode->size = excess(inode->size, 1);
			continue;
		}
		if (entry.type != known_type(target)) {
			report_problem(check, (struct subject){ known, &entry },
				       "is listed with the wrong type");
			entry.type = known_type(target);
			entry_encode(&entry, &item);
			plan_put_later(check, &item);
		}
		entries++;
		links += S_ISDIR(entry.type);
	}
	if (entries < inode->size) {
		report_loss(check, about(known), "has lost %" PRIu64 " of its entries",
			    inode->size - entries);
		inode->size = entries;
	}
	inode->size = settle(check, file, "the count of entries", inode->size, entries);
	inode->links = (uint32_t)settle(check, file, "the link count", inode->links,
					known->orphan ? 0 : links);
	if (known->names || known->ino == VFS_ROOT)
		inode->parent = settle(check, file, "the parent", inode->parent,
				       census_at(check, known->holder)->ino);
	check->result.directories++;
}

/* Tells whether an inode of this type may have such an item. Type 0 may have none. */
static bool belongs(struct key key, uint32_t type)
{
	switch (key_kind(key)) {
	case KIND_INODE:
		return type && !key_offset(key);
	case KIND_ENTRY:
		return S_ISDIR(type);
	case KIND_TARGET:
		return S_ISLNK(type);
	case KIND_XATTR:
		return type;
	case KIND_EXTENT:
		return S_ISREG(type);
	default:
		return false;
	}
}

/* Drops the items that do not suit the inode's type, and returns a bit for each kind that stays. */
static uint32_t drop_foreign_items(struct check *check, struct known_inode *known)
{
	struct key_range keys = keys_of_inode(known->ino);
	uint64_t dropped = 0;
	uint32_t kinds = 0;
	struct item item;

	while (forest_next(check, &keys, &item)) {
		const enum kind kind = key_kind(item.key);

		if (!belongs(item.key, known_type(known))) {
			plan_delete_now(check, item.key);
			dropped++;
		} else {
			kinds |= 1U << kind;
			if (kind != KIND_INODE)
				keys.first = key_after(keys_of_kind(known->ino, kind).last);
		}
	}
	if (dropped)
		report_problem(check, about(known), "has %" PRIu64 " items %s", dropped,
			       known->type ? "that do not suit its type" : "that make no file");
	return kinds;
}

/*
 * Makes up an inode for items that have lost theirs. Nobody knows who was allowed to read them, so
 * only the superuser may now.
 */
static void invent_inode(struct check *check, struct audited *file)
{
	const uint32_t type = known_type(file->known);
	const struct mafs_time now = clocks_file_time(check->clocks);

	report_loss(check, about(file->known), "has lost its inode: owner, mode and times");
	file->guessed = true;
	file->inode = (struct inode){
		.ino = file->known->ino,
		.mode = type | (S_ISLNK(type)   ? 0777U
				: S_ISDIR(type) ? 0700U
						: 0600U),
		.size = S_ISLNK(type) ? census_target_bytes(check, file->known->ino) : 0,
		.atime = now,
		.mtime = now,
		.ctime = now,
	};
}

static void audit_orphan_item(struct check *check, struct known_inode *known)
{
	struct item item = { .key = remove_orphan_key(known->ino) };

	check->ledger.totals.orphans++;
	if (forest_get(check, item.key, &item))
		return;
	report_problem(check, about(known), "is deleted, but not listed as an orphan");
	plan_put_later(check, &item);
}

/* A file that is in no directory keeps one link, for the name that it will get in lost+found. */
static void audit_names(struct check *check, struct audited *file)
{
	struct known_inode *known = file->known;

	if (census_is_stray(known))
		report_problem(check, about(known), "is in no directory");
	if (known->orphan)
		audit_orphan_item(check, known);
	else if (!S_ISDIR(file->inode.mode))
		file->inode.links = (uint32_t)settle(check, file, "the link count",
						     file->inode.links, max_u32(known->names, 1));
}

static void audit_inode(struct check *check, struct known_inode *known)
{
	const uint32_t kinds = drop_foreign_items(check, known);
	const struct key key = key_make(known->ino, KIND_INODE, 0);
	struct audited file = { .known = known };
	struct item before = { .bytes = 0 }, after;

	if (!known->type)
		return;
	if (forest_get(check, key, &before) && !inode_decode(&before, &file.inode) &&
	    (file.inode.mode & S_IFMT) == known_type(known)) {
		inode_encode(&file.inode, &before);
		file.guessed = forest_lacks(check, (struct key_range){ key, key });
	} else {
		invent_inode(check, &file);
	}
	if (!known->damaged && !known->orphan && forest_lacks(check, keys_of_inode(known->ino)))
		report_loss(check, about(known),
			    "had part of its metadata in a lost leaf, and may be out of date");
	audit_names(check, &file);
	if (S_ISDIR(file.inode.mode))
		audit_directory(check, &file);
	if (kinds & 1U << KIND_XATTR)
		audit_xattrs(check, &file);
	if (S_ISREG(file.inode.mode))
		audit_contents(check, &file);
	inode_encode(&file.inode, &after);
	if (after.bytes != before.bytes || memcmp(after.value, before.value, after.bytes) != 0)
		/*
		 * A guessed inode goes into the first checkpoint. If a cut came before it was
		 * written, a second repair could not tell an older copy from the truth.
		 */
		(file.guessed ? plan_put_now : plan_put_later)(check, &after);
	check->ledger.totals.inodes++;
	check->ledger.totals.file_bytes += file.inode.data_bytes;
	check->ledger.totals.next_ino = known->ino + 1;
}

/* A summary is only a hint that the cleaner checks, so whatever it says is harmless. */
static bool system_item_is_sound(struct check *check, const struct item *item)
{
	const uint64_t offset = key_offset(item->key);
	const struct known_inode *orphan;

	switch (key_kind(item->key)) {
	case KIND_ORPHAN:
		orphan = census_find(check, offset);
		return orphan && orphan->orphan;
	case KIND_USAGE:
		return offset < divide_up(check->shape->segments, USAGE_ITEM_SEGMENTS);
	case KIND_SUMMARY:
		return true;
	default:
		return false;
	}
}

static void audit_system_items(struct check *check)
{
	struct key_range keys = keys_of_inode(SYSTEM_INO);
	struct item item;

	while (forest_next(check, &keys, &item)) {
		if (system_item_is_sound(check, &item))
			continue;
		if (key_kind(item.key) == KIND_ORPHAN)
			report_problem(check, THE_VOLUME,
				       "inode %" PRIu64 " is listed as an orphan, and is none",
				       key_offset(item.key));
		else
			report_problem(check, THE_VOLUME, "the tree holds an item of no known use");
		plan_delete_later(check, item.key);
	}
}

void audit_all(struct check *check)
{
	audit_system_items(check);
	for (size_t i = 0; !check->error && i < check->census.count; i++)
		audit_inode(check, census_at(check, i));
}
