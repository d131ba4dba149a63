/*
 * Which physical block of one chip serves which purpose.
 *
 * The map is frozen when it is first written to the chip's label. A block's rank is its place among
 * the blocks that were good at that time, so a block that fails later moves no other. Ranks 0 and 1
 * are the label blocks, one rank for each segment follows, and the rest are spares. Segments take
 * spares from the front and labels from the back, so a label is always near one end of the chip.
 */
#ifndef MAFS_MTDARRAY_BLOCK_MAP_H
#define MAFS_MTDARRAY_BLOCK_MAP_H

#include "mtdarray/stripe.h"
#include "util/heap.h"

/* A segment whose block has failed, and the rank of the spare that holds it now. */
struct replacement {
	uint32_t segment, rank;
};

struct block_map {
	uint32_t *skipped; /* blocks that were bad at the freeze, ascending */
	uint32_t skipped_count;
	struct replacement *replacements; /* by ascending segment */
	uint32_t replacement_count;
	uint32_t label_ranks[STRIPE_LABEL_BLOCKS];
	uint32_t first_spare, end_spare; /* the ranks not yet used */
	uint32_t replaced;               /* blocks, over the chip's life */
};

/*
 * Asks the chip for its bad blocks, and returns a map with no segments yet. The caller must have
 * the chip to itself.
 */
int block_map_scan(struct block_map *map, const struct mafs_mtd *mtd, struct heap *heap);
/* Gives a scanned map its segments. -ENOSPC if it has too few good blocks. */
int block_map_reserve(struct block_map *map, uint32_t segments);
void block_map_free(struct block_map *map, struct heap *heap);

/* These two return the number of a physical block. */
uint32_t block_map_at_rank(const struct block_map *map, uint32_t rank);
uint32_t block_map_of_segment(const struct block_map *map, uint32_t segment);
/* Changes the map in memory only. The replacement lasts once label_commit() has written it. */
int block_map_replace(struct block_map *map, struct heap *heap, struct replacement replacement);

#endif
