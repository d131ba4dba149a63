/*
 * The items as they are now: the running transaction, over the journalled changes, over the tree.
 * Lookups may wait for a node, and then give a reader -EAGAIN: see gate.h.
 */
#ifndef MAFS_FS_STORE_INDEX_H
#define MAFS_FS_STORE_INDEX_H

#include "fs/store/overlay.h"

/* What has been merged into the tree since the last checkpoint: see merge_ahead.h. */
struct merged_ahead {
	struct key next;
	size_t heap_bytes;
	uint32_t touched_nodes;
};

struct index {
	struct overlay running, journalled;
	struct tree_root root;
	bool use_copy;  /* the root's first copy is unreadable */
	uint64_t epoch; /* counts the checkpoints of this mount, from 1 */
	struct merged_ahead ahead;
};

/* The first item from `key` to `last`: 1, 0 if there is none, or an error. */
int index_seek(struct mafs *fs, struct key key, struct key last, struct item *item);
/* The same to the end of the index, passing over the nodes that cannot be read. */
int index_scan(struct mafs *fs, struct key key, struct item *item);
/* The same for exactly `key`. */
int index_get(struct mafs *fs, struct key key, struct item *item);

/* The heap that the changes hold, and the nodes of the present tree that they will replace. */
size_t index_heap_bytes(const struct mafs *fs);
uint32_t index_touched_nodes(const struct mafs *fs);

#endif
