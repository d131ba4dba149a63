/* Writing the next tree: the old one and the journalled changes, merged in one pass. */
#ifndef MAFS_FS_STORE_MERGE_H
#define MAFS_FS_STORE_MERGE_H

#include "fs/format/format.h"

/*
 * Moves the journalled patches that start in `range` into the tree: appends the changed nodes to
 * the index head, and a second copy of the root if the range is all, and makes the result the
 * current tree. Neighbours that both change are packed full, and a node left under a third full is
 * joined to the next. On failure the current tree is as it was. No patch may reach over the range's
 * start.
 */
int merge_tree(struct mafs *fs, struct key_window range);

struct subtree {
	struct key_range keys; /* that it holds */
	struct pointer pointer;
	uint32_t level;
	uint64_t sequence;
};

/*
 * For a repair: makes the current tree one of these subtrees, which are in order and have `nodes`
 * in all, by writing only the nodes above them. Its root has no copy until the next merge.
 */
int merge_subtrees(struct mafs *fs, const struct subtree *subtrees, size_t count, uint32_t nodes);

#endif
