/* The tree as a row of whole subtrees, one if nothing is lost, and the items seen through them. */
#ifndef MAFS_FS_CHECK_FOREST_H
#define MAFS_FS_CHECK_FOREST_H

#include "fs/check/state.h"
#include "fs/index/merge.h"

/* What is known of a node before it is read. */
struct expectation {
	struct key_range keys; /* that it may hold */
	struct pointer pointer;
	uint32_t level;
	uint64_t newest; /* sequence */
};

/* Where a node is lost. */
struct gap {
	struct expectation node;
	bool closed; /* all that was below it has been found */
};

/* Walks the tree from `root`, whose height is 0 if it is not known, and fills in check->forest. */
void forest_survey(struct check *check, struct tree_root root, uint64_t sequence);
/* Adds the subtree below a node, if all of it is whole and none of its keys are taken. */
bool forest_adopt(struct check *check, const struct expectation *node);
/* Counts the nodes of an adopted subtree, once it is sure to stay. */
void forest_claim(struct check *check, const struct subtree *subtree);
/* How many subtrees begin at or before `key`. */
size_t forest_rank(const struct check *check, struct key key);
/* Whether a subtree holds keys on both sides of, or among, `keys`. */
bool forest_covers(const struct check *check, struct key_range keys);
/* Whether items among `keys` may have been lost with a node. */
bool forest_lacks(const struct check *check, struct key_range keys);

/* As index_seek() and index_get(), but false after an error too. */
bool forest_seek(struct check *check, struct key key, struct key last, struct item *item);
bool forest_get(struct check *check, struct key key, struct item *item);
/* Makes the index's own lookups work for `key`. Returns the last key for which they then do. */
struct key forest_focus(struct check *check, struct key key);

static inline struct key_range keys_of_kind(uint64_t ino, enum kind kind)
{
	return (struct key_range){ key_make(ino, kind, 0), key_make(ino, kind, KEY_OFFSET_MAX) };
}

static inline struct key_range keys_of_inode(uint64_t ino)
{
	return (struct key_range){ { ino, 0 }, { ino, UINT64_MAX } };
}

/* Takes the first item off `keys`. */
static inline bool forest_next(struct check *check, struct key_range *keys, struct item *item)
{
	if (!forest_seek(check, keys->first, keys->last, item))
		return false;
	keys->first = key_after(item->key);
	return true;
}

#endif
