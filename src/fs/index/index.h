/*
 * All metadata as one sorted map of items. A lookup sees the running transaction, over the changes
 * that are in the journal, over the tree of the last checkpoint.
 *
 * Lookups may wait for a node, and then give a reader -EAGAIN: see core/gate.h. Items are changed
 * through change.h, and reach the tree through merge.h.
 */
#ifndef MAFS_FS_INDEX_INDEX_H
#define MAFS_FS_INDEX_INDEX_H

#include "fs/flash/flash.h"
#include "fs/index/overlay.h"

/*
 * This is what merge_ahead() has moved into the tree since the last checkpoint. On flash those
 * changes are still only in the journal, so they count towards the limits on rolling forward.
 */
struct merged_ahead {
	struct key next;
	size_t heap_bytes;
	uint32_t touched_nodes;
};

struct index {
	struct heap *heap;
	struct gate *gate;
	struct commits *commits;
	const struct shape *shape;
	struct flash *flash;

	struct overlay running, journalled;
	struct tree_root root;
	struct totals totals;
	bool use_copy;       /* the root's first copy is unreadable */
	uint64_t epoch;      /* counts the checkpoints of this mount, from 1 */
	uint64_t generation; /* counts changes, so that a reader can tell that it was overtaken */
	struct merged_ahead ahead;
};

/* The caller sets the pointers first. */
void index_init(struct index *index);
void index_destroy(struct index *index);
/* Takes over the tree and the totals that a mount has found in a master or a transaction. */
void index_resume(struct index *index, struct tree_root root, const struct totals *totals);

/* Finds the first item from `key` to `last`. Returns 1, or 0 if there is none, or an error. */
int index_seek(struct index *index, struct key key, struct key last, struct item *item);
/* Does the same up to the end of the index, and passes over the nodes that cannot be read. */
int index_scan(struct index *index, struct key key, struct item *item);
/* Does the same as index_seek() for exactly `key`. */
int index_get(struct index *index, struct key key, struct item *item);

/* Adds an edit that needs no transaction: one read from the journal, or part of a checkpoint. */
int index_add_journalled(struct index *index, const struct edit *edit);
/* Notes that the running changes have been put in a transaction, or are about to be merged. */
void index_mark_journalled(struct index *index);

/* Returns the heap that the changes since the checkpoint hold. */
size_t index_heap_bytes(const struct index *index);
/*
 * Returns how many nodes of the present tree those changes will make the next checkpoint replace.
 */
uint32_t index_touched_nodes(const struct index *index);

#endif
