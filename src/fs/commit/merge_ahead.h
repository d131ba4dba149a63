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

/*
 * Tells whether such a merge has begun, or the journal is nearly full and much of the tree has
 * changed.
 */
bool merge_ahead_is_due(const struct commit *commit);
/* Merges one range, or takes the checkpoint if little is left. The caller must be the writer. */
int merge_ahead_step(struct commit *commit);

#endif
