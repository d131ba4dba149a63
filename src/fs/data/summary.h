/*
 * Which parts of which files were written to a data segment. These are hints: the cleaner checks
 * each against the extents, and searches the tree for whatever they leave out.
 */
#ifndef MAFS_FS_DATA_SUMMARY_H
#define MAFS_FS_DATA_SUMMARY_H

#include "fs/index/change.h"

/* The keys of a segment's summary. */
struct key summary_first_key(uint32_t segment);
struct key summary_last_key(uint32_t segment);

/* At most once per segment in a change. `fresh`: nothing else is in the segment yet. */
void summary_add(struct change *change, uint32_t segment, struct span span, bool fresh);

#endif
