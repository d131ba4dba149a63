/*
 * Writing a chip's label so that a cut at any moment leaves the old one or the new.
 *
 * There are two copies, in two blocks. An update erases and writes first the copy that may be
 * stale, and only then the one that it relied on, so one whole label is on flash at all times.
 */
#ifndef MAFS_MTDARRAY_LABEL_COMMIT_H
#define MAFS_MTDARRAY_LABEL_COMMIT_H

#include "mtdarray/state.h"

/*
 * Writes both copies of the label, with the chip's map and the volume's roster. `erased` says that
 * the label blocks need no erase. It waits. Returns -EROFS if a label block failed with no spare
 * left, or if the label has outgrown its block.
 */
int label_commit(struct volume_chip *chip, bool erased);

/* Whether a page of either copy on flash is weak or unreadable. Waits. */
bool label_has_decayed(struct volume_chip *chip);

/*
 * The pages of a label block: the label, then the seal, which is its first page again. The caller
 * frees *pages * page_bytes. -EROFS if they do not fit in a block.
 */
int label_render(const struct label *label, struct heap *heap, uint8_t **data, uint32_t *pages);

#endif
