#include "fs/check/census.h"

#include <string.h>

#include "fs/check/forest.h"
#include "fs/format/item.h"
#include "fs/vfs.h"
#include "port/port.h"

static int order_members(const void *a, const void *b)
{
	return order_u64(((const struct member *)a)->ino, ((const struct member *)b)->ino);
}

struct member *census_find(const struct check *check, uint64_t ino)
{
	const size_t rank =
		vector_rank(&check->census, &(struct member){ .ino = ino }, order_members);

	return rank && census_at(check, rank - 1)->ino == ino ? census_at(check, rank - 1) : NULL;
}

struct key census_name_key(const struct check *check, const struct member *member)
{
	return key_make(census_at(check, member->holder)->ino, KIND_ENTRY,
			(uint64_t)member->hash << HASH_SLOT_BITS | member->slot);
}

bool census_is_stray(const struct member *member)
{
	return member->type && !member->names && !member->orphan && member->ino != VFS_ROOT;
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

/* The type that its other items show, for an inode that is lost. */
static uint32_t infer_type(struct check *check, uint64_t ino)
{
	if (has_items(check, ino, KIND_ENTRY))
		return S_IFDIR;
	if (has_items(check, ino, KIND_EXTENT))
		return S_IFREG;
	return census_target_bytes(check, ino) % ITEM_MAX_BYTES ? S_IFLNK : 0;
}

static struct member describe(struct check *check, const struct item *first)
{
	struct member member = { .ino = first->key.ino };
	struct inode inode;
	uint32_t type;

	if (member.ino > CENSUS_INO_LIMIT)
		return member;
	if (first->key.position || inode_decode(first, &inode)) {
		type = infer_type(check, member.ino);
	} else {
		type = inode.mode & S_IFMT;
		member.orphan = !inode.links &&
				!(S_ISDIR(type) && has_items(check, member.ino, KIND_ENTRY));
		/* An orphan's target is deleted with its inode, or just before. */
		if (S_ISLNK(type) && !member.orphan &&
		    (!inode.size || census_target_bytes(check, member.ino) != inode.size))
			type = 0;
	}
	member.type = (uint8_t)(type >> MEMBER_TYPE_SHIFT);
	return member;
}

static void list_members(struct check *check)
{
	const struct member root = { .ino = VFS_ROOT, .type = S_IFDIR >> MEMBER_TYPE_SHIFT };
	struct key_range keys = { keys_of_inode(VFS_ROOT + 1).first, KEY_LAST };
	struct item item;

	check_push(check, &check->census, &root);
	while (forest_next(check, &keys, &item)) {
		const struct member member = describe(check, &item);

		check_push(check, &check->census, &member);
		keys.first = keys_of_inode(item.key.ino + 1).first;
	}
}

static bool is_repeated(struct check *check, struct key key, const char *name)
{
	const uint64_t slot = key.position & ((1 << HASH_SLOT_BITS) - 1);
	struct key_range keys = { { key.ino, key.position - slot }, key_before(key) };
	struct entry earlier;
	struct item item;

	while (slot && forest_next(check, &keys, &item))
		if (!entry_decode(&item, &earlier) && strcmp(earlier.name, name) == 0)
			return true;
	return false;
}

static enum entry_verdict judge_alone(struct check *check, const struct item *item,
				      struct entry *entry, struct member **target)
{
	if (entry_decode(item, entry))
		return ENTRY_GARBLED;
	if (key_offset(item->key) >> HASH_SLOT_BITS !=
	    key_hash_name(check->fs->shape.crc_seed, entry->name))
		return ENTRY_MISFILED;
	if (is_repeated(check, item->key, entry->name))
		return ENTRY_REPEATED;
	*target = census_find(check, entry->ino);
	if (!*target || !(*target)->type)
		return ENTRY_DANGLING;
	if (S_ISLNK(member_type(*target)) && (*target)->orphan)
		return ENTRY_DANGLING;
	return entry->ino == VFS_ROOT ? ENTRY_SURPLUS : ENTRY_GOOD;
}

enum entry_verdict census_judge_entry(struct check *check, const struct item *item,
				      struct entry *entry, struct member **target)
{
	const enum entry_verdict verdict = judge_alone(check, item, entry, target);

	if (verdict == ENTRY_GOOD && S_ISDIR(member_type(*target)) &&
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

/* Of a directory's names, the one in the parent that it records is kept. */
static void count_names(struct check *check, uint32_t holder)
{
	struct key_range keys = keys_of_kind(census_at(check, holder)->ino, KIND_ENTRY);
	struct member *target;
	struct entry entry;
	struct item item;

	while (forest_next(check, &keys, &item)) {
		if (judge_alone(check, &item, &entry, &target) != ENTRY_GOOD)
			continue;
		if (S_ISDIR(member_type(target)) && target->names &&
		    is_parent_of(check, item.key.ino, target->ino))
			target->names = 0;
		if (!target->names) {
			target->holder = holder;
			target->hash = (uint32_t)(key_offset(item.key) >> HASH_SLOT_BITS);
			target->slot = (uint8_t)key_offset(item.key);
		}
		target->names = S_ISDIR(member_type(target)) ? 1 : target->names + 1;
		target->orphan = false;
	}
}

/* Climbs from a directory. One that it meets twice loses its name. */
static void break_cycle_above(struct check *check, struct member *start)
{
	struct member *member = start;

	for (; member->names && !member->visited; member = census_at(check, member->holder))
		member->visited = true;
	struct member *twice = member->visited && !member->rooted ? member : NULL;

	for (member = start; member->visited && !member->rooted;
	     member = census_at(check, member->holder))
		member->rooted = true;
	if (twice)
		twice->names = 0;
}

void census_take(struct check *check)
{
	list_members(check);
	for (uint32_t i = 0; i < check->census.count; i++)
		if (S_ISDIR(member_type(census_at(check, i))))
			count_names(check, i);
	for (uint32_t i = 0; i < check->census.count; i++)
		if (S_ISDIR(member_type(census_at(check, i))))
			break_cycle_above(check, census_at(check, i));
}
