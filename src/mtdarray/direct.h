/*
 * The volume's own use of a chip, by physical address and ahead of all queues. All but
 * direct_start() wait, and return what the chip's handle does. Only the maintainer may call them,
 * except for direct_sync().
 */
#ifndef MAFS_MTDARRAY_DIRECT_H
#define MAFS_MTDARRAY_DIRECT_H

#include "mtdarray/state.h"

/* A chip takes one order at a time. Starting and waiting are apart so that chips can overlap. */
void direct_start(struct volume_chip *chip, struct direct_order order);
int direct_wait(struct volume_chip *chip);

int direct_read(struct volume_chip *chip, enum mafs_cause cause, uint32_t block, uint32_t page,
		uint8_t *data);
/* Programs `count` consecutive pages, up to the first that fails. */
int direct_program(struct volume_chip *chip, enum mafs_cause cause, uint32_t block, uint32_t page,
		   uint32_t count, uint8_t *data);
int direct_erase(struct volume_chip *chip, enum mafs_cause cause, uint32_t block);

int direct_is_bad(struct volume_chip *chip, uint32_t block);
int direct_mark_bad(struct volume_chip *chip, uint32_t block);
/* Makes the chip's finished writes survive a crash of the host. It is free if there are none. */
int direct_sync(struct volume_chip *chip);
/* Replaces the chip's map by one of the blocks that are good now: see block_map_scan(). */
int direct_scan(struct volume_chip *chip);

/* What direct_read_rows() found. It adds to these, so one struct can serve several calls. */
struct rows_found {
	uint32_t lost;     /* pages */
	uint32_t used_end; /* the row after the last that is known to be programmed */
};

/*
 * Reads rows of the chip's block of a segment, and repairs them from parity where needed. A page
 * that cannot be repaired is given as zeros, which pass no checksum and do not look erased.
 */
int direct_read_rows(struct volume_chip *chip, uint32_t segment, struct row_range rows,
		     uint8_t *data, struct rows_found *found);

#endif
