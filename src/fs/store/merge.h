/* Writing the next tree: the old one and the journalled changes, merged in one pass. */
#ifndef MAFS_FS_STORE_MERGE_H
#define MAFS_FS_STORE_MERGE_H

#include <mafs/mafs.h>

/*
 * Appends the changed nodes and a second copy of the root to the index head, makes the result the
 * current tree, and empties the overlay. Neighbours that both change are packed full, and a node
 * left under a third full is joined to the next. On failure the current tree is as it was.
 */
int merge_tree(struct mafs *fs);

#endif
