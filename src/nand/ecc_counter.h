/*
 * The count of corrected bits in our own drivers.
 *
 * A read's result has no room for it: that tells of the worst sector only, and -EUCLEAN of none.
 * So a driver puts a counter first in its chip and gives ecc_counter_read() as its `read`, by which
 * the array knows that the counter is there.
 */
#ifndef MAFS_NAND_ECC_COUNTER_H
#define MAFS_NAND_ECC_COUNTER_H

#include <mafs/mtd.h>
#include <stdatomic.h>

struct ecc_counter {
	int (*read)(void *chip, uint32_t page, void *data); /* the driver's own */
	atomic_uint bits; /* in all sectors of the reads that succeeded; it wraps */
};

int ecc_counter_read(void *chip, uint32_t page, void *data);
/* NULL for a driver that has none. */
const struct ecc_counter *ecc_counter_of(const struct mafs_mtd *mtd);

#endif
