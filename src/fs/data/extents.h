/* A file's extents in the index, and the live bytes that they account for. */
#ifndef MAFS_FS_DATA_EXTENTS_H
#define MAFS_FS_DATA_EXTENTS_H

#include "fs/index/change.h"

/* The first extent that overlaps `span`: 1, 0 if there is none, or an error. */
int extents_first(struct index *index, struct span span, struct extent *extent);
bool extents_share_unit(const struct extent *a, const struct extent *b);

/* What the extents in a span add up to. */
struct extent_tally {
	uint64_t count;
	struct span covered; /* from the first to the last, within the span */
	uint64_t bytes;
};

/* Stops after `most` extents. */
int extents_tally(struct index *index, struct span span, uint64_t most, struct extent_tally *tally);

/* Stages only the item. */
void extents_put(struct change *change, const struct extent *extent);
/* Stages the bytes that it keeps alive as live (`sign` 1) or dead (-1). */
void extents_count_live(struct change *change, const struct extent *extent, int sign);
/* Stages a hole over `span`, and returns the bytes of data that it had. */
uint64_t extents_remove(struct change *change, struct span span);

#endif
