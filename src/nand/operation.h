/* Reads, programs and erases: the NAND rules, and their effect on the cells and the store. */
#ifndef MAFS_NAND_OPERATION_H
#define MAFS_NAND_OPERATION_H

#include "nand/chip.h"

/*
 * Starts the first of `ops`, and as many more as can be in flight with it. It fills in their times
 * and results, and returns how many it started, which is at least one. It stops after an erase and
 * after a write that failed. The caller holds the chip's lock. For a write while injected failures
 * are pending, it holds sim_lock(), because those are counted over all chips.
 */
size_t operations_start(struct chip *chip, struct mafs_op *ops, size_t count);

/* The same for one read or program that moves OOB bytes, and data too unless op->data is NULL. */
void operation_start_with_oob(struct chip *chip, struct mafs_op *op, uint8_t *oob);

/* A failed write cancels the rest of its batch, since later pages of the block depend on it. */
static inline bool operation_ends_batch(const struct mafs_op *op)
{
	return op->kind != MAFS_OP_READ && op->result < 0;
}

#endif
