/*
 * Finding a chip's newest label.
 *
 * The two copies begin in the first two good blocks, and one that fails moves to the far end of the
 * chip. So the search looks only at the two ends, and its cost does not grow with the chip.
 */
#ifndef MAFS_MTDARRAY_LABEL_FIND_H
#define MAFS_MTDARRAY_LABEL_FIND_H

#include "mtdarray/state.h"

/*
 * Fills in `label`, whose map the caller frees, and chip->labels. It waits. Besides the errors of
 * the chip's handle, it returns:
 *  - -ENODATA if the chip is blank where labels lie;
 *  - -EMEDIUMTYPE if it holds something else;
 *  - -EBADMSG if it holds labels or unreadable pages, but no whole label;
 *  - -EPROTONOSUPPORT if its label is from a later release.
 */
int label_find(struct volume_chip *chip, struct label *label);

#endif
