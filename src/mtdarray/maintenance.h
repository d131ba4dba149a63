/* Deals with a failed block, a dead chip or a weak label. All these functions wait for flash. */
#ifndef MAFS_MTDARRAY_MAINTENANCE_H
#define MAFS_MTDARRAY_MAINTENANCE_H

#include "mtdarray/state.h"

/*
 * Does all the maintenance that is due, with the calling thread as the maintainer. Returns false if
 * none was due, or if there is a maintainer already.
 */
bool maintenance_run_if_needed(struct volume *volume);

/* Only the maintainer may call the rest. */

/* Records a dead chip in the roster, and writes every label that is due. */
int maintenance_update_labels(struct volume *volume);
/* Erases the next spare that works, and gives its rank. -EROFS if none is left. */
int maintenance_take_spare(struct volume_chip *chip, uint32_t *rank);

#endif
