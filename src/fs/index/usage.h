/*
 * The usage table: each segment's live bytes and erase count, as items in the tree that are read on
 * demand. What is returned here includes the changes since the checkpoint (flash/deltas.h).
 */
#ifndef MAFS_FS_INDEX_USAGE_H
#define MAFS_FS_INDEX_USAGE_H

#include "fs/index/index.h"

/* Fills in the USAGE_ITEM_SEGMENTS segments from group * USAGE_ITEM_SEGMENTS. */
int usage_get_group(struct index *index, uint32_t group, struct segment_state *states);
int usage_get(struct index *index, uint32_t segment, struct segment_state *state);
/* Moves the deltas into the table's items, as journalled changes. The caller must be the writer. */
int usage_fold(struct index *index);

#endif
