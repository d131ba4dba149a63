/*
 * Doing most of a large checkpoint beforehand, in steps between which calls go on.
 *
 * When the journal is nearly full, the journalled changes are merged into the tree a key range at a
 * time. No master is written, so on flash nothing has changed. The checkpoint at the end has only
 * what came in meanwhile left to write.
 */
#ifndef MAFS_FS_COMMIT_MERGE_AHEAD_H
#define MAFS_FS_COMMIT_MERGE_AHEAD_H

#include "fs/commit/commit.h"

bool merge_ahead_is_due(const struct commit *commit);
/* For the writer. The last step takes the checkpoint. */
int merge_ahead_step(struct commit *commit);

#endif
