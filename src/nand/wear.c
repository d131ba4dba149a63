#include "nand/wear.h"

#include <math.h>

#include "util/number.h"

#define LIFE_SPREAD 0.2           /* either side of the endurance */
#define WORN_ERROR_GROWTH 9.0     /* added at the endurance, in multiples of the rate when new */
#define DISTURBING_READS 100000.0 /* of a block, which add as many errors as a year does */

uint64_t wear_seed(const struct chip *chip, enum chance chance, uint32_t address, uint32_t cycle)
{
	const uint64_t replacements = chip->sim->history.replacements[chip->index];
	uint64_t state = chip->sim->config.seed;

	state = random_next(&state) ^ (replacements << 32 | chip->index << 8 | chance);
	state = random_next(&state) ^ ((uint64_t)cycle << 32 | address);
	return random_next(&state);
}

/* The top 53 bits are as many as a double holds exactly. */
double wear_fraction(uint64_t *state)
{
	return (double)(random_next(state) >> 11) * 0x1p-53;
}

/* Any share above zero gives at least one bad block, so that asking for some is never ignored. */
void wear_choose_bad_blocks(struct chip *chip)
{
	const struct mafs_sim_config *config = &chip->sim->config;
	const uint32_t rounded = (uint32_t)lround(config->blocks * config->bad_block_percent / 100);
	uint32_t left = config->bad_block_percent > 0 ? max_u32(rounded, 1) : 0;
	uint64_t state = wear_seed(chip, CHANCE_FACTORY, 0, 0);
	/* Software tends to assume that the very first block is good, so it never is. */
	uint64_t block = chip->index == 0 ? 0 : random_below(&state, config->blocks);

	for (; left; block = random_below(&state, config->blocks)) {
		if (!(chip->blocks[block].flags & BLOCK_BAD)) {
			chip->blocks[block].flags |= BLOCK_BAD;
			left--;
		}
	}
}

/* Each block has its own life, drawn from the seed to lie within LIFE_SPREAD of the endurance. */
bool wear_fails(const struct chip *chip, uint32_t block, enum mafs_op_kind kind)
{
	const struct mafs_profile *profile = &chip->sim->config.profile;
	const struct block *state = &chip->blocks[block];
	const double shortest = profile->endurance * (1 - LIFE_SPREAD);
	uint64_t random;

	if (state->erases < shortest)
		return false;
	random = wear_seed(chip, CHANCE_LIFE, block, 0);
	if (state->erases <
	    shortest + 2 * LIFE_SPREAD * profile->endurance * wear_fraction(&random))
		return false;
	/* Half of the blocks fail in a program of their last cycle, half in the next erase. */
	return kind == MAFS_OP_ERASE ||
	       random_below(&random, UINT64_C(2) * profile->block_pages) == state->next_page;
}

/* The rate of a new block grows with the square of the wear, and linearly with age and reads. */
double wear_bit_error_rate(const struct mafs_sim *sim, const struct block *block)
{
	const double wear = (double)block->erases / sim->config.profile.endurance;
	const double years =
		(double)excess(sim->history.age_hours, block->born_hours) / HOURS_PER_YEAR;

	return sim->config.bit_error_rate * (1 + WORN_ERROR_GROWTH * wear * wear) *
	       (1 + years + block->reads / DISTURBING_READS);
}
