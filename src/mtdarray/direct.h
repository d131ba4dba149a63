/*
 * The volume's own use of a chip, by physical address. All but direct_start() wait, and return what
 * the handle does. Only direct_sync() may be called without having set volume->mending.
 */
#ifndef MAFS_MTDARRAY_DIRECT_H
#define MAFS_MTDARRAY_DIRECT_H

#include "mtdarray/state.h"

/* A chip takes one order at a time. */
void direct_start(struct chip *chip, struct direct_order order);
int direct_wait(struct chip *chip);

int direct_read(struct chip *chip, enum mafs_cause cause, uint32_t block, uint32_t page,
		uint8_t *data);
/* Programs `count` consecutive pages, up to the first that fails. */
int direct_program(struct chip *chip, enum mafs_cause cause, uint32_t block, uint32_t page,
		   uint32_t count, uint8_t *data);
int direct_erase(struct chip *chip, enum mafs_cause cause, uint32_t block);

int direct_is_bad(struct chip *chip, uint32_t block);
int direct_mark_bad(struct chip *chip, uint32_t block);
int direct_sync(struct chip *chip);
/* Replaces the chip's map by one of the blocks that are good now: see block_map_scan(). */
int direct_scan(struct chip *chip);

/* What direct_read_rows() met. It adds to these. */
struct rows_found {
	uint32_t lost;     /* pages */
	uint32_t used_end; /* the row after the last that is known to be programmed */
};

/*
 * Reads rows of the chip's block of a segment, with repair from parity. A page that is lost all the
 * same is given as zeros, which no checksum passes and nothing takes for erased.
 */
int direct_read_rows(struct chip *chip, uint32_t segment, struct row_range rows, uint8_t *data,
		     struct rows_found *found);

#endif
