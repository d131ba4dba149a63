/*
 * The OOB bytes that are free for a file system. A block has them in the store only from its first
 * program of any until its next erase. All of these need the chip's lock.
 */
#ifndef MAFS_NAND_OOB_H
#define MAFS_NAND_OOB_H

#include "nand/chip.h"

/* -EBADMSG, and noise, if the page is beyond repair. */
int oob_sense(struct chip *chip, uint32_t page, uint8_t *oob);
/* -EPERM if the page's have been programmed. */
int oob_check_erased(struct chip *chip, uint32_t page);
/* The caller saves the block afterwards. */
int oob_program(struct chip *chip, uint32_t page, const uint8_t *oob);

/* What a cut makes of the last oob_program(). If the store fails, that program stays whole. */
void oob_take_back(struct chip *chip, uint32_t page);
void oob_garble(struct chip *chip, uint32_t page);

#endif
