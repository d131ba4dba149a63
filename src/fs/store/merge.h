/* Writing the next tree: the old one and the journalled changes, merged in one pass. */
#ifndef MAFS_FS_STORE_MERGE_H
#define MAFS_FS_STORE_MERGE_H

#include "fs/format/format.h"

/*
 * Moves the journalled patches that start in `range` into the tree: appends the changed nodes and a
 * second copy of the root to the index head, and makes the result the current tree. Neighbours that
 * both change are packed full, and a node left under a third full is joined to the next. On failure
 * the current tree is as it was. No patch may reach over the range's start.
 */
int merge_tree(struct mafs *fs, struct key_window range);

#endif
