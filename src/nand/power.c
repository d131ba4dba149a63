#include "nand/power.h"

#include <errno.h>

#include "nand/oob.h"
#include "nand/wear.h"
#include "util/clock.h"
#include "util/number.h"

/* Counts and model time start again from zero. Wear, damage and dead chips stay. */
void power_reset(struct mafs_sim *sim, enum mafs_clock clock)
{
	sim->power = (struct power){ .clock = clock };
	sim->power_lost = false;
	for (uint32_t i = 0; i < sim->config.chips; i++) {
		struct chip *chip = &sim->chips[i];

		chip_land(chip, NULL);
		chip->busy_until_ns = 0;
		if (chip->channel)
			channel_reset(chip->channel);
		chip->counts = (struct mafs_counts){ 0 };
		chip->jitter_state = wear_seed(chip, CHANCE_JITTER, 0, sim->history.power_ons);
		sim->handles[i].virtual_time = clock == MAFS_CLOCK_VIRTUAL;
	}
}

void power_count_use(struct mafs_sim *sim)
{
	if (sim->power.counted)
		return;
	sim->power.counted = true;
	sim->history.power_ons++;
	/* If this fails, unstable pages merely last for another power-on. */
	(void)sim_save_history(sim);
}

/* A random tear follows from the seed and the counts so far, so that the same run tears alike. */
static enum mafs_tear choose_tear(const struct chip *chip, const struct flight *flight)
{
	const struct mafs_sim *sim = chip->sim;
	uint64_t random;

	if (sim->power.tear != MAFS_TEAR_RANDOM)
		return sim->power.tear;
	random = wear_seed(chip, CHANCE_TEAR, flight->block, sim->history.power_ons) +
		 chip->counts.programs + chip->counts.erases;
	return (enum mafs_tear)(MAFS_TEAR_ERASED + random_below(&random, MAFS_TEAR_UNSTABLE));
}

/* If the host cannot store the scar the page stays whole, which a real cut may do as well. */
static void damage_page(struct chip *chip, uint32_t page, enum damage_kind kind)
{
	struct scar scar;

	if (chip_read_scar(chip, page, &scar))
		return;
	damage_add(&scar.damage, kind, chip->sim->history.power_ons);
	(void)chip_write_scar(chip, page, &scar);
}

/* On paired pages the cut also damages the lower partner, which was programmed earlier. */
static void tear_program(struct chip *chip, const struct flight *flight, enum mafs_tear tear)
{
	const struct mafs_profile *profile = &chip->sim->config.profile;
	const enum damage_kind kind =
		tear == MAFS_TEAR_UNSTABLE ? DAMAGE_UNSTABLE : DAMAGE_UNREADABLE;
	const uint32_t first = flight->block * profile->block_pages;
	const uint16_t page = (uint16_t)(flight->page - first);
	uint32_t lower;

	if (tear == MAFS_TEAR_WHOLE)
		return;
	if (tear == MAFS_TEAR_ERASED) {
		if (flight->has_oob)
			oob_take_back(chip, flight->page);
		if (flight->has_data)
			chip->blocks[flight->block].next_page = page;
		chip->blocks[flight->block].flags |= BLOCK_NEEDS_ERASE;
	} else if (flight->has_data) {
		damage_page(chip, first + page, kind);
	} else {
		oob_garble(chip, flight->page);
	}
	if (profile->paired_pages && paired_lower_page(profile->block_pages, page, &lower))
		damage_page(chip, first + lower, kind);
}

/*
 * Goes through the chip's operations from the newest back. It takes back those that had not begun
 * at the cut, and tears the one that had begun and not ended.
 */
static void interrupt(struct chip *chip, uint64_t at_ns)
{
	for (size_t i = chip->flight_count; i-- && chip->flights[i].done_ns > at_ns;) {
		const struct flight *flight = &chip->flights[i];

		if (flight->started_ns > at_ns)
			chip_take_back(chip);
		else if (flight->kind == MAFS_OP_PROGRAM)
			tear_program(chip, flight, choose_tear(chip, flight));
		else if (flight->kind == MAFS_OP_ERASE)
			block_tear_erase(&chip->blocks[flight->block], &flight->before,
					 choose_tear(chip, flight), chip->sim->history.power_ons);
		/* If this fails, the image has the operation whole. */
		(void)chip_save_block(chip, flight->block);
	}
	chip_land(chip, NULL);
	chip->busy_until_ns = at_ns;
}

/* All chips share the supply, so the cut hits each of them at the same instant. */
static void lose_power(struct mafs_sim *sim, uint64_t at_ns)
{
	sim->power_lost = true;
	sim->power.lost_ns = at_ns;
	sim->power.cut_after_ops = 0;
	for (uint32_t i = 0; i < sim->config.chips; i++)
		interrupt(&sim->chips[i], at_ns);
}

/*
 * The simulator has no clock in model time. The best that it knows of the present is that it cannot
 * be before the start of anything that a chip has been given.
 */
static uint64_t latest_start_ns(const struct mafs_sim *sim)
{
	uint64_t latest = 0;

	for (uint32_t i = 0; i < sim->config.chips; i++)
		if (sim->chips[i].flight_count)
			latest = max_u64(latest, sim->chips[i].flights[0].started_ns);
	return latest;
}

static uint64_t latest_end_ns(const struct mafs_sim *sim)
{
	uint64_t latest = 0;

	for (uint32_t i = 0; i < sim->config.chips; i++)
		latest = max_u64(latest, sim->chips[i].busy_until_ns);
	return latest;
}

void power_count_write(struct chip *chip, struct mafs_op *op)
{
	struct mafs_sim *sim = chip->sim;
	uint64_t at_ns;

	if (!chip->flight_count || !sim->power.cut_after_ops || --sim->power.cut_after_ops)
		return;
	at_ns = sim->power.clock == MAFS_CLOCK_REAL ? clock_now_ns() : latest_start_ns(sim);
	/* Make sure that the cut tears this write, even if the host was slow to get here. */
	op->started_ns = chip->flights[0].started_ns = min_u64(op->started_ns, at_ns);
	chip->flights[0].done_ns = UINT64_MAX;
	op->done_ns = at_ns;
	op->result = -ESHUTDOWN;
	lose_power(sim, at_ns);
}

void mafs_sim_power_on(struct mafs_sim *sim, enum mafs_clock clock)
{
	sim_lock(sim);
	power_reset(sim, clock);
	sim_unlock(sim);
}

bool mafs_sim_power_lost(struct mafs_sim *sim)
{
	return sim->power_lost;
}

void mafs_sim_power_cut(struct mafs_sim *sim, uint64_t after_ops, enum mafs_tear tear)
{
	sim_lock(sim);
	if (!sim->power_lost) {
		sim->power.tear = tear;
		sim->power.cut_after_ops = after_ops;
		/* On the virtual clock the caller may have seen any operation end: tear none. */
		if (!after_ops)
			lose_power(sim, sim->power.clock == MAFS_CLOCK_REAL ? clock_now_ns()
									    : latest_end_ns(sim));
	}
	sim_unlock(sim);
}
