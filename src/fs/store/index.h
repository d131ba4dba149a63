/*
 * The items as they are now: the running transaction, over the journalled changes, over the tree.
 * Lookups may wait for a node, and then give a reader -EAGAIN: see gate.h.
 */
#ifndef MAFS_FS_STORE_INDEX_H
#define MAFS_FS_STORE_INDEX_H

#include "fs/store/overlay.h"

struct index {
	struct overlay running, journalled;
	struct tree_root root;
	bool use_copy;  /* the root's first copy is unreadable */
	uint64_t epoch; /* counts the trees of this mount, from 1 */
};

/* The first item from `key` to `last`: 1, 0 if there is none, or an error. */
int index_seek(struct mafs *fs, struct key key, struct key last, struct item *item);
/* The same for exactly `key`. */
int index_get(struct mafs *fs, struct key key, struct item *item);

/* The heap that the changes since the checkpoint hold, which replay would need again. */
size_t index_heap_bytes(const struct mafs *fs);

#endif
