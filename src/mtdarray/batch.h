/* Picks a chip's next operations and acts on their results. Both executors use this. */
#ifndef MAFS_MTDARRAY_BATCH_H
#define MAFS_MTDARRAY_BATCH_H

#include "mtdarray/state.h"

/*
 * Fills chip->batch with up to `most` operations and marks the chip running; false if it has none
 * to do. Work that needs no flash any more, such as that of a dead chip, is ended on the way.
 */
bool batch_pick(struct volume_chip *chip, uint32_t most);
/* Runs the batch on the handle, whose clock reads `epoch_ns` at time 0. Needs no lock. */
void batch_run(struct volume_chip *chip, uint64_t epoch_ns);
/* Counts the batch, hands out its results, and leaves the chip idle. */
void batch_deliver(struct volume_chip *chip);

#endif
