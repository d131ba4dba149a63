/*
 * Lets the array learn from our own drivers how many bits ECC has corrected.
 *
 * A read's result cannot carry that: it gives only the worst sector's count, and -EUCLEAN gives
 * none. So such a driver makes a counter the first field of its chip, and puts ecc_counter_read()
 * in its table as `read`. The array recognises that function, and so knows that the counter is
 * there.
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
