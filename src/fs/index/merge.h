/*
 * Writing the next tree: the old one and the changes to it, merged in one pass. For the writer.
 *
 * The changed nodes are appended to the index head. Neighbours that both change are packed full,
 * and a node left under a third full is joined to the next. The new tree counts only once a master
 * names it, so until then a cut finds the old one.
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
 * Merges the next range of journalled changes, which takes about so many nodes. Returns 1, or 0 if
 * so little is left that it is time for merge_all().
 */
int merge_ahead(struct index *index, uint32_t nodes);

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
int merge_subtrees(struct index *index, const struct subtree *subtrees, size_t count,
		   uint32_t nodes);

#endif
