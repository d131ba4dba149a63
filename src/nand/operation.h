/* Reads, programs and erases: the NAND rules, and their effect on the cells and the store. */
#ifndef MAFS_NAND_OPERATION_H
#define MAFS_NAND_OPERATION_H

#include "nand/chip.h"

/*
 * Starts the first of `ops` and as many more as can be in flight with it, fills in their times and
 * results, and returns their number. It stops after an erase and after a write that failed.
 * Needs the chip's lock; for a write while failures are pending, sim_lock().
 */
size_t operations_start(struct chip *chip, struct mafs_op *ops, size_t count);

static inline bool operation_ends_batch(const struct mafs_op *op)
{
	return op->kind != MAFS_OP_READ && op->result < 0;
}

#endif
