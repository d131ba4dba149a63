/* Writing a master record: for a new tree, or to say that the volume is in use. For the writer. */
#ifndef MAFS_FS_COMMIT_CHECKPOINT_H
#define MAFS_FS_COMMIT_CHECKPOINT_H

#include "fs/commit/commit.h"

/* Prepares for the first checkpoint of an erased volume. */
void checkpoint_format(struct commit *commit, enum mafs_compress compress);
/* Comes before any other write of a mount (I4). Does nothing the second time. */
int checkpoint_open(struct commit *commit);
/* Makes every change durable in a new tree, and starts the journal afresh. */
int checkpoint_take(struct commit *commit);
/* The same, with a promise that nothing more is written, so that the heads can be resumed. */
int checkpoint_close(struct commit *commit);
/* Writes the master of the present tree, recording that the journal is whole up to its position. */
int checkpoint_restate(struct commit *commit);
/*
 * If the segment holds chain records or the journal's transactions, takes a checkpoint that goes on
 * elsewhere. A pair of chain segments only changes over, so it takes two calls to erase both.
 */
int checkpoint_vacate(struct commit *commit, uint32_t segment);
/*
 * Must come before the first change that needs these features, and after room has been made. If one
 * is new to the volume it takes a checkpoint, so that no cut can leave the change without its flag.
 */
int checkpoint_use_features(struct commit *commit, struct features features);

#endif
