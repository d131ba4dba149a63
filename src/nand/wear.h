/*
 * The seeded model of imperfect cells. docs/manual/faults.md has the formulas.
 *
 * No fault of this model is stored. Each follows from a hash of the image's seed, the place and the
 * block's erase count. So reading a page twice finds the same flipped bits, a copy of an image has
 * the same future as the original, and the order in which threads run changes nothing.
 */
#ifndef MAFS_NAND_WEAR_H
#define MAFS_NAND_WEAR_H

#include "nand/chip.h"

/* What a random number is for. Changing a value changes the faults of existing images. */
enum chance { CHANCE_FACTORY, CHANCE_LIFE, CHANCE_DECAY, CHANCE_FLIP, CHANCE_TEAR, CHANCE_JITTER };

/* A seed that depends on the image's seed, the chip and the three arguments, and nothing else. */
uint64_t wear_seed(const struct chip *chip, enum chance chance, uint32_t address, uint32_t cycle);
/* Draws from [0, 1). */
double wear_fraction(uint64_t *state);

/* Marks the factory's bad blocks on a new chip. Does not save them. */
void wear_choose_bad_blocks(struct chip *chip);
/* Whether the next program or erase of the block fails from wear. */
bool wear_fails(const struct chip *chip, uint32_t block, enum mafs_op_kind kind);
double wear_bit_error_rate(const struct mafs_sim *sim, const struct block *block);

enum { HOURS_PER_YEAR = 8766 };

#endif
