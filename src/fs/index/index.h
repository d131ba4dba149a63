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

/* What has been merged into the tree since the last checkpoint: see merge_ahead(). */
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

/* The pointers must be set. */
void index_init(struct index *index);
void index_destroy(struct index *index);
/* For a mount: takes over the tree and the totals that a master or a transaction records. */
void index_resume(struct index *index, struct tree_root root, const struct totals *totals);

/* The first item from `key` to `last`: 1, 0 if there is none, or an error. */
int index_seek(struct index *index, struct key key, struct key last, struct item *item);
/* The same to the end of the index, passing over the nodes that cannot be read. */
int index_scan(struct index *index, struct key key, struct item *item);
/* The same for exactly `key`. */
int index_get(struct index *index, struct key key, struct item *item);

/* Adds an edit that needs no transaction: one read from the journal, or part of a checkpoint. */
int index_add_journalled(struct index *index, const struct edit *edit);
/* Notes that the running changes have been put in a transaction, or are about to be merged. */
void index_mark_journalled(struct index *index);

/* The heap that the changes hold, and the nodes of the present tree that they will replace. */
size_t index_heap_bytes(const struct index *index);
uint32_t index_touched_nodes(const struct index *index);

#endif
