/* Extents: their coding, and the arithmetic of slices and of where their bytes lie. */
#ifndef MAFS_FS_FORMAT_EXTENT_H
#define MAFS_FS_FORMAT_EXTENT_H

#include "fs/format/format.h"

/* A stretch is a run of consecutive bytes in one segment. */
struct stretch {
	uint64_t address;
	uint32_t bytes;
};

/* A packed unit has one checksum for all its bytes, so it can only be read whole. */
static inline bool extent_is_packed(const struct extent *extent)
{
	return extent->coding >= CODING_LZO && extent->coding <= CODING_PLAIN;
}

/* Tells whether the extent points to bytes on flash, which embedded and lost ones do not. */
static inline bool extent_is_stored(const struct extent *extent)
{
	return extent->coding < CODING_EMBEDDED;
}

static inline uint32_t extent_bytes(const struct extent *extent)
{
	return (uint32_t)(extent->span.end - extent->span.start);
}

/* Returns the part of the file that the extent's unit held when it was written. */
static inline struct span extent_unit(const struct extent *extent)
{
	return (struct span){ extent->span.ino, extent->unit_start,
			      extent->unit_start + extent->unit_bytes };
}

void extent_encode(const struct shape *shape, const struct extent *extent, struct item *item);
int extent_decode(const struct shape *shape, const struct item *item, struct extent *extent);

/* Narrows an extent to the part of it from `start` to `end`. */
void extent_slice(struct extent *extent, uint64_t start, uint64_t end);
/*
 * Works out where a stored unit's bytes lie. The second stretch is empty unless the unit spills
 * over into another segment.
 */
void extent_stretches(const struct shape *shape, const struct extent *extent,
		      struct stretch stretches[2]);
/*
 * Does the same for the bytes that the extent keeps alive. A raw extent keeps only what it shows,
 * and a slice of a packed unit keeps the whole unit.
 */
void extent_live_stretches(const struct shape *shape, const struct extent *extent,
			   struct stretch stretches[2]);

#endif
