/* Models how a chip senses a page: it applies damage and flipped bits, and then corrects them. */
#ifndef MAFS_NAND_SENSE_H
#define MAFS_NAND_SENSE_H

#include "nand/chip.h"

/*
 * Turns `data`, the page as it was programmed or erased, into what the chip's controller delivers,
 * and returns the read's result. Needs the chip's lock.
 */
int sense_page(struct chip *chip, uint32_t page, uint8_t *data);

#endif
