/*
 * The forest is the tree as a series of whole subtrees, of which there is one if nothing is lost.
 * The passes see the items through it, so they never meet a node that cannot be read.
 */
#ifndef MAFS_FS_CHECK_FOREST_H
#define MAFS_FS_CHECK_FOREST_H

#include "fs/check/state.h"
#include "fs/index/merge.h"

/* This is what is known of a node before it is read, from the node that points to it. */
struct expectation {
	struct key_range keys; /* the keys that it may hold */
	struct pointer pointer;
	uint32_t level;
	uint64_t newest; /* the highest sequence that it may have */
};

/* A gap is the place of a node that is lost. */
struct gap {
	struct expectation node;
	bool closed; /* all that was below it has been found */
};

/* Walks the tree from `root`, whose height is 0 if it is not known, and fills in check->forest. */
void forest_survey(struct check *check, struct tree_root root, uint64_t sequence);
/*
 * Adds the subtree below a node, if all of it is whole and none of its keys are taken. Returns
 * whether it did.
 */
bool forest_adopt(struct check *check, const struct expectation *node);
/* Counts the nodes of an adopted subtree, once it is sure to stay. */
void forest_claim(struct check *check, const struct subtree *subtree);
/* Counts the subtrees that begin at or before `key`. */
size_t forest_rank(const struct check *check, struct key key);
/* Tells whether a subtree holds keys among `keys`, or on both sides of them. */
bool forest_covers(const struct check *check, struct key_range keys);
/* Tells whether items among `keys` may have been lost with a node. */
bool forest_lacks(const struct check *check, struct key_range keys);

/*
 * These work as index_seek() and index_get() do, but return true only if they found an item. An
 * error goes to check->error.
 */
bool forest_seek(struct check *check, struct key key, struct key last, struct item *item);
bool forest_get(struct check *check, struct key key, struct item *item);
/*
 * Makes the subtree for `key` the index's tree, so that the index's own lookups work for that key.
 * Returns the last key for which they then do.
 */
struct key forest_focus(struct check *check, struct key key);

static inline struct key_range keys_of_kind(uint64_t ino, enum kind kind)
{
	return (struct key_range){ key_make(ino, kind, 0), key_make(ino, kind, KEY_OFFSET_MAX) };
}

static inline struct key_range keys_of_inode(uint64_t ino)
{
	return (struct key_range){ { ino, 0 }, { ino, UINT64_MAX } };
}

/* Finds the first item in `keys`, and moves the range's start past it. Returns false at the end. */
static inline bool forest_next(struct check *check, struct key_range *keys, struct item *item)
{
	if (!forest_seek(check, keys->first, keys->last, item))
		return false;
	keys->first = key_after(item->key);
	return true;
}

#endif
