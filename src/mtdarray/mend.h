/* The answers to a failed block, a dead chip and a weak label. All of these wait. */
#ifndef MAFS_MTDARRAY_MEND_H
#define MAFS_MTDARRAY_MEND_H

#include "mtdarray/state.h"

/* Does what health_needs_mending() asks, unless someone is at it. Returns whether it did. */
bool mend_if_needed(struct volume *volume);

/* The rest need volume->mending to be set. */

/* Records a dead chip in the roster, and writes every label that is due. */
int mend_labels(struct volume *volume);
/* Erases the next spare that works, and gives its rank. -EROFS if none is left. */
int mend_take_spare(struct chip *chip, uint32_t *rank);

#endif
