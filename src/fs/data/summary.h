/*
 * Which parts of which files were written to a data segment. These are hints: the cleaner checks
 * each against the extents, and searches the tree for whatever they leave out.
 */
#ifndef MAFS_FS_DATA_SUMMARY_H
#define MAFS_FS_DATA_SUMMARY_H

#include "fs/index/change.h"

/* A segment's summary is the items from the first of these keys to the second. */
struct key summary_first_key(uint32_t segment);
struct key summary_last_key(uint32_t segment);

/*
 * Stages a note that `span` was written to the segment. A change may do this only once for each
 * segment. `fresh` says that nothing else is in the segment yet, so the summary of its last use is
 * deleted.
 */
void summary_add(struct change *change, uint32_t segment, struct span span, bool fresh);

#endif
