/* Faults on request. Each is in the image, and on the host's disk, when its function returns. */
#include <errno.h>
#include <math.h>

#include "nand/wear.h"
#include "util/number.h"

/* Begins a change by taking sim_lock(). If it returns an error, it has not taken the lock. */
static int begin(struct mafs_sim *sim, bool valid)
{
	if (!valid)
		return -EINVAL;
	if (sim->options.read_only)
		return -EROFS;
	sim_lock(sim);
	return 0;
}

/* Ends a change: drops the lock and, unless `error` is set, syncs the image. */
static int end(struct mafs_sim *sim, int error)
{
	sim_unlock(sim);
	if (!store_is_lasting(sim->store))
		return error;
	for (uint32_t chip = 0; !error && chip < sim->config.chips; chip++)
		error = sim->store->functions->sync(sim->store, chip);
	return error;
}

int mafs_sim_kill_chip(struct mafs_sim *sim, uint32_t chip)
{
	const int error = begin(sim, chip < sim->config.chips);

	if (error)
		return error;
	sim->history.dead_chips |= 1U << chip;
	return end(sim, sim_save_history(sim));
}

/* Gives every block the state of a new one, and frees its pages in the store. */
static int wipe_blocks(struct chip *chip)
{
	struct store *store = chip->sim->store;

	chip_land(chip, NULL);
	for (uint32_t block = 0; block < chip->sim->config.blocks; block++) {
		const struct block fresh = { .born_hours = chip->sim->history.age_hours };
		const bool had_contents = block_has_contents(&chip->blocks[block]);
		const int error = chip_set_block(chip, block, &fresh);

		if (error)
			return error;
		if (had_contents)
			store->functions->discard(store, chip->index, block);
	}
	return 0;
}

/* Makes the chip new, with factory bad blocks that differ from those of the chip it replaces. */
static int renew_blocks(struct chip *chip)
{
	int error = wipe_blocks(chip);

	if (!error)
		wear_choose_bad_blocks(chip);
	for (uint32_t block = 0; !error && block < chip->sim->config.blocks; block++)
		if (chip->blocks[block].flags & BLOCK_BAD)
			error = chip_save_block(chip, block);
	return error;
}

/*
 * The chip is marked dead first and alive last, with a sync at each step. So a crash in between
 * leaves a dead chip, and never a live one that is half old and half new.
 */
int mafs_sim_replace_chip(struct mafs_sim *sim, uint32_t chip)
{
	int error = mafs_sim_kill_chip(sim, chip);

	if (error)
		return error;
	sim_lock(sim);
	sim->history.replacements[chip]++;
	error = end(sim, renew_blocks(&sim->chips[chip]));
	if (error)
		return error;
	sim_lock(sim);
	sim->history.dead_chips &= ~(1U << chip);
	return end(sim, sim_save_history(sim));
}

static int fail_later(struct mafs_sim *sim, struct failures *failures, uint64_t nth)
{
	int error = begin(sim, nth > 0);

	if (error)
		return error;
	error = failures_add(failures, nth);
	return end(sim, error ? error : sim_save_history(sim));
}

int mafs_sim_fail_program(struct mafs_sim *sim, uint64_t nth)
{
	return fail_later(sim, &sim->history.programs, nth);
}

int mafs_sim_fail_erase(struct mafs_sim *sim, uint64_t nth)
{
	return fail_later(sim, &sim->history.erases, nth);
}

/* Only the number of flips is stored, in the page's scar. sense.c picks the bits at each read. */
int mafs_sim_flip_bits(struct mafs_sim *sim, uint32_t chip, uint32_t page, uint32_t bits)
{
	const struct mafs_sim_config *config = &sim->config;
	struct scar scar;
	int error = begin(sim, chip < config->chips && bits <= MAX_FLIPPED_BITS &&
				       page / config->profile.block_pages < config->blocks);

	if (error)
		return error;
	error = chip_read_scar(&sim->chips[chip], page, &scar);
	if (!error) {
		scar.flipped_bits = (uint16_t)min_u32(scar.flipped_bits + bits, MAX_FLIPPED_BITS);
		error = chip_write_scar(&sim->chips[chip], page, &scar);
	}
	return end(sim, error);
}

/*
 * Only the array's age changes. Each read works out its errors from how long its block has held
 * data.
 */
int mafs_sim_age(struct mafs_sim *sim, double years)
{
	const int error = begin(sim, years >= 0 && isfinite(years));

	if (error)
		return error;
	sim->history.age_hours =
		(uint32_t)fmin(sim->history.age_hours + round(years * HOURS_PER_YEAR), UINT32_MAX);
	return end(sim, sim_save_history(sim));
}
