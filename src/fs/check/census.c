#include "fs/check/census.h"

#include <string.h>

#include "fs/check/forest.h"
#include "fs/format/item.h"
#include "fs/vfs.h"
#include "port/port.h"

static int order_inodes(const void *a, const void *b)
{
	return order_u64(((const struct known_inode *)a)->ino,
			 ((const struct known_inode *)b)->ino);
}

struct known_inode *census_find(const struct check *check, uint64_t ino)
{
	const size_t rank =
		vector_rank(&check->census, &(struct known_inode){ .ino = ino }, order_inodes);

	return rank && census_at(check, rank - 1)->ino == ino ? census_at(check, rank - 1) : NULL;
}

struct key census_name_key(const struct check *check, const struct known_inode *known)
{
	return key_make(census_at(check, known->holder)->ino, KIND_ENTRY,
			(uint64_t)known->hash << HASH_TIE_BITS | known->tie);
}

bool census_is_stray(const struct known_inode *known)
{
	return known->type && !known->names && !known->orphan && known->ino != VFS_ROOT;
}

uint32_t census_target_bytes(struct check *check, uint64_t ino)
{
	struct key_range keys = keys_of_kind(ino, KIND_TARGET);
	uint32_t bytes = 0;
	struct item item;

	while (forest_next(check, &keys, &item)) {
		if (bytes % ITEM_MAX_BYTES || key_offset(item.key) != bytes / ITEM_MAX_BYTES ||
		    !item.bytes || memchr(item.value, 0, item.bytes))
			return 0;
		bytes += item.bytes;
		if (bytes > VFS_TARGET_MAX)
			return 0;
	}
	return bytes;
}

static bool has_items(struct check *check, uint64_t ino, enum kind kind)
{
	struct key_range keys = keys_of_kind(ino, kind);
	struct item item;

	return forest_next(check, &keys, &item);
}

/*
 * Returns the type that its other items show, for an inode that is lost, or 0. A link target whose
 * last item is full may have lost more items, so it does not count.
 */
static uint32_t infer_type(struct check *check, uint64_t ino)
{
	if (has_items(check, ino, KIND_ENTRY))
		return S_IFDIR;
	if (has_items(check, ino, KIND_EXTENT))
		return S_IFREG;
	return census_target_bytes(check, ino) % ITEM_MAX_BYTES ? S_IFLNK : 0;
}

static struct known_inode describe(struct check *check, const struct item *first)
{
	struct known_inode known = { .ino = first->key.ino };
	struct inode inode;
	uint32_t type;

	if (known.ino > CENSUS_INO_LIMIT)
		return known;
	if (first->key.position || inode_decode(first, &inode)) {
		type = infer_type(check, known.ino);
	} else {
		type = inode.mode & S_IFMT;
		known.orphan =
			!inode.links && !(S_ISDIR(type) && has_items(check, known.ino, KIND_ENTRY));
		/*
		 * A link needs its whole target, unless it is an orphan, whose target may be
		 * deleted already.
		 */
		if (S_ISLNK(type) && !known.orphan &&
		    (!inode.size || census_target_bytes(check, known.ino) != inode.size))
			type = 0;
	}
	known.type = (uint8_t)(type >> KNOWN_TYPE_SHIFT);
	return known;
}

/*
 * The root directory is always listed, even if nothing of it is left, so that strays have somewhere
 * to go.
 */
static void list_inodes(struct check *check)
{
	const struct known_inode root = { .ino = VFS_ROOT, .type = S_IFDIR >> KNOWN_TYPE_SHIFT };
	struct key_range keys = { keys_of_inode(VFS_ROOT + 1).first, KEY_LAST };
	struct item item;

	check_push(check, &check->census, root);
	while (forest_next(check, &keys, &item)) {
		const struct known_inode known = describe(check, &item);

		check_push(check, &check->census, known);
		keys.first = keys_of_inode(item.key.ino + 1).first;
	}
}

static bool is_repeated(struct check *check, struct key key, const char *name)
{
	const uint64_t tie = key.position & ((1 << HASH_TIE_BITS) - 1);
	struct key_range keys = { { key.ino, key.position - tie }, key_before(key) };
	struct entry earlier;
	struct item item;

	while (tie && forest_next(check, &keys, &item))
		if (!entry_decode(&item, &earlier) && strcmp(earlier.name, name) == 0)
			return true;
	return false;
}

/* Judges what can be told from the entry itself, before all the names have been counted. */
static enum entry_verdict judge_alone(struct check *check, const struct item *item,
				      struct entry *entry, struct known_inode **target)
{
	if (entry_decode(item, entry))
		return ENTRY_GARBLED;
	if (key_offset(item->key) >> HASH_TIE_BITS !=
	    key_hash_name(check->shape->crc_seed, entry->name))
		return ENTRY_MISFILED;
	if (is_repeated(check, item->key, entry->name))
		return ENTRY_REPEATED;
	*target = census_find(check, entry->ino);
	if (!*target || !(*target)->type)
		return ENTRY_DANGLING;
	if (S_ISLNK(known_type(*target)) && (*target)->orphan)
		return ENTRY_DANGLING;
	return entry->ino == VFS_ROOT ? ENTRY_SURPLUS : ENTRY_GOOD;
}

enum entry_verdict census_judge_entry(struct check *check, const struct item *item,
				      struct entry *entry, struct known_inode **target)
{
	const enum entry_verdict verdict = judge_alone(check, item, entry, target);

	if (verdict == ENTRY_GOOD && S_ISDIR(known_type(*target)) &&
	    (!(*target)->names || !key_equal(census_name_key(check, *target), item->key)))
		return ENTRY_SURPLUS;
	return verdict;
}

static bool is_parent_of(struct check *check, uint64_t parent, uint64_t ino)
{
	struct inode inode;
	struct item item;

	return forest_get(check, key_make(ino, KIND_INODE, 0), &item) &&
	       !inode_decode(&item, &inode) && inode.parent == parent;
}

/*
 * Counts the names that one directory gives. If a subdirectory has several, the one that is kept is
 * in the parent that its inode records.
 */
static void count_names(struct check *check, uint32_t holder)
{
	struct key_range keys = keys_of_kind(census_at(check, holder)->ino, KIND_ENTRY);
	struct known_inode *target;
	struct entry entry;
	struct item item;

	while (forest_next(check, &keys, &item)) {
		if (judge_alone(check, &item, &entry, &target) != ENTRY_GOOD)
			continue;
		if (S_ISDIR(known_type(target)) && target->names &&
		    is_parent_of(check, item.key.ino, target->ino))
			target->names = 0;
		if (!target->names) {
			target->holder = holder;
			target->hash = (uint32_t)(key_offset(item.key) >> HASH_TIE_BITS);
			target->tie = (uint8_t)key_offset(item.key);
		}
		target->names = S_ISDIR(known_type(target)) ? 1 : target->names + 1;
		target->orphan = false;
	}
}

/*
 * Climbs from a directory towards the root directory. One that it meets twice is part of a cycle,
 * and loses its name, so that the whole cycle ends up in lost+found.
 */
static void break_cycle_above(struct check *check, struct known_inode *start)
{
	struct known_inode *known = start;

	for (; known->names && !known->visited; known = census_at(check, known->holder))
		known->visited = true;
	struct known_inode *twice = known->visited && !known->rooted ? known : NULL;

	for (known = start; known->visited && !known->rooted;
	     known = census_at(check, known->holder))
		known->rooted = true;
	if (twice)
		twice->names = 0;
}

void census_take(struct check *check)
{
	list_inodes(check);
	for (uint32_t i = 0; i < check->census.count; i++)
		if (S_ISDIR(known_type(census_at(check, i))))
			count_names(check, i);
	for (uint32_t i = 0; i < check->census.count; i++)
		if (S_ISDIR(known_type(census_at(check, i))))
			break_cycle_above(check, census_at(check, i));
}
