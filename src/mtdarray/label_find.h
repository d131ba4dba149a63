/* Finding a chip's newest label. */
#ifndef MAFS_MTDARRAY_LABEL_FIND_H
#define MAFS_MTDARRAY_LABEL_FIND_H

#include "mtdarray/state.h"

/*
 * Fills in `label`, whose map the caller frees, and chip->labels. Waits. Besides the handle's
 * errors: -ENODATA          the chip is blank where labels lie -EMEDIUMTYPE      it holds something
 * else -EBADMSG          it holds labels or unreadable pages, but no whole label -EPROTONOSUPPORT
 * its label is from a later release
 */
int label_find(struct chip *chip, struct label *label);

#endif
