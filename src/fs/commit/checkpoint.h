/*
 * Writing a master, for a new tree or to say that the volume is in use. Only the writer does this.
 */
#ifndef MAFS_FS_COMMIT_CHECKPOINT_H
#define MAFS_FS_COMMIT_CHECKPOINT_H

#include "fs/commit/commit.h"

/* Prepares for the first checkpoint of an erased volume. */
void checkpoint_format(struct commit *commit, enum mafs_compress compress);
/*
 * Writes a master that is marked open, unless this mount has done so. It must come before any other
 * write, or the mount after a cut would believe that there is nothing to recover (I4).
 */
int checkpoint_open(struct commit *commit);
/*
 * Makes every change durable in a new tree, and starts the journal afresh. A failure turns the file
 * system read-only.
 */
int checkpoint_take(struct commit *commit);
/*
 * Does the same, but the master promises that nothing more is written. The next mount can then
 * resume the heads, and has nothing to recover.
 */
int checkpoint_close(struct commit *commit);
/* Writes the master of the present tree, recording that the journal is whole up to its position. */
int checkpoint_restate(struct commit *commit);
/*
 * If the segment holds chain records or the journal's transactions, takes a checkpoint that goes on
 * elsewhere. A pair of chain segments only changes over, so it takes two calls to erase both.
 */
int checkpoint_vacate(struct commit *commit, uint32_t segment);
/*
 * Marks the volume as using these features. Call it after making room, and before the first change
 * that needs them. If one is new to the volume it takes a checkpoint, so that no cut can leave the
 * change on flash without its flag.
 */
int checkpoint_use_features(struct commit *commit, struct features features);

#endif
