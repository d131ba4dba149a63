#include "nand/ecc_counter.h"

int ecc_counter_read(void *chip, uint32_t page, void *data)
{
	const struct ecc_counter *counter = chip;

	return counter->read(chip, page, data);
}

const struct ecc_counter *ecc_counter_of(const struct mafs_mtd *mtd)
{
	return mtd->functions->read == ecc_counter_read ? mtd->chip : NULL;
}
