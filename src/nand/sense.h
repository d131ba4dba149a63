/* Models how a chip senses a page: it applies damage and flipped bits, and then corrects them. */
#ifndef MAFS_NAND_SENSE_H
#define MAFS_NAND_SENSE_H

#include "nand/chip.h"

/*
 * Turns `data`, the page as it was programmed or erased, into what the chip's controller delivers,
 * and returns the read's result. Needs the chip's lock.
 */
int sense_page(struct chip *chip, uint32_t page, uint8_t *data);

/* Whether a cut or a failure has left the page beyond repair: 0, -EBADMSG, or the store's error. */
int sense_damage(struct chip *chip, uint32_t page, struct scar *scar);
/* Turns bytes of a page into what cells read as that were left between two levels. */
void sense_garble(const struct chip *chip, uint32_t page, uint8_t *data, size_t bytes);

#endif
