/* A file's extents in the index, and the live bytes that they account for. */
#ifndef MAFS_FS_DATA_EXTENTS_H
#define MAFS_FS_DATA_EXTENTS_H

#include "fs/index/change.h"

/* Finds the first extent that overlaps `span`. Returns 1, or 0 if there is none, or an error. */
int extents_first(struct index *index, struct span span, struct extent *extent);
/* Tells whether two extents are slices of the same unit. */
bool extents_share_unit(const struct extent *a, const struct extent *b);

/* This is what the extents in a span add up to. */
struct extent_tally {
	uint64_t count;
	struct span covered; /* from the first to the last, within the span */
	uint64_t bytes;
};

/* Adds up the extents in `span`, and stops after `most` of them. */
int extents_tally(struct index *index, struct span span, uint64_t most, struct extent_tally *tally);

/*
 * Stages only the extent's item. The caller counts its live bytes, and removes any that it
 * overlaps.
 */
void extents_put(struct change *change, const struct extent *extent);
/* Stages the bytes that the extent keeps alive as live (`sign` 1) or dead (-1). */
void extents_count_live(struct change *change, const struct extent *extent, int sign);
/*
 * Stages a hole over `span`, cutting down the extents that reach into it. Returns the bytes of data
 * that the span had.
 */
uint64_t extents_remove(struct change *change, struct span span);

#endif
