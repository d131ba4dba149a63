/*
 * Writing the next tree, by merging the old one with the changes to it in one pass. Only the writer
 * does this.
 *
 * The changed nodes are appended to the index head. Neighbours that both change are packed full,
 * and a node left under a third full is joined to the next. The new tree counts only once a master
 * names it, so until then a cut finds the old one, whose segments must not be erased (I1).
 */
#ifndef MAFS_FS_INDEX_MERGE_H
#define MAFS_FS_INDEX_MERGE_H

#include "fs/index/index.h"

/*
 * Merges every change, writes a second copy of the root, and flushes the index head. It leaves at
 * most `most_deltas` segments whose usage is not in the table, for the master to record.
 */
int merge_all(struct index *index, uint32_t most_deltas);
/*
 * Merges the next range of journalled changes, chosen to rewrite about `nodes` nodes. Returns 1, or
 * 0 if so little is left that it is time for merge_all(), or an error.
 */
int merge_ahead(struct index *index, uint32_t nodes);

struct subtree {
	struct key_range keys; /* the first and last that it holds */
	struct pointer pointer;
	uint32_t level;
	uint64_t sequence;
};

/*
 * Lets a repair join these subtrees into the current tree, by writing only the nodes above them.
 * They must be in order, and have `nodes` nodes in all. The root has no copy until the next merge.
 */
int merge_subtrees(struct index *index, const struct subtree *subtrees, size_t count,
		   uint32_t nodes);

#endif
