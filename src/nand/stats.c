/* What can be asked of the simulator without a flash operation. */
#include "nand/chip.h"
#include "util/number.h"

struct chips_view *sim_views(const struct mafs_sim *sim)
{
	return (struct chips_view *)sim->views;
}

struct mafs_array mafs_sim_array(struct mafs_sim *sim)
{
	return (struct mafs_array){ sim->handles, sim->config.chips };
}

const struct mafs_sim_config *mafs_sim_config(const struct mafs_sim *sim)
{
	return &sim->config;
}

static void add_counts(const struct chip *chip, struct mafs_sim_stats *stats)
{
	stats->by_chip[chip->index] = chip->counts;
	stats->total.reads += chip->counts.reads;
	stats->total.programs += chip->counts.programs;
	stats->total.erases += chip->counts.erases;
	stats->violations += chip->violations;
	stats->power_lost = chip->sim->power_lost;
}

/* Bad and failed blocks are counted but left out of the wear. Returns the good blocks' erases. */
static uint64_t add_wear(const struct chip *chip, struct mafs_sim_stats *stats)
{
	uint64_t sum = 0;

	for (uint32_t i = 0; i < chip->sim->config.blocks; i++) {
		const struct block *block = &chip->blocks[i];

		if (block->flags & (BLOCK_BAD | BLOCK_FAILED)) {
			stats->bad_blocks++;
			continue;
		}
		stats->min_erases = min_u32(stats->min_erases, block->erases);
		stats->max_erases = max_u32(stats->max_erases, block->erases);
		sum += block->erases;
	}
	return sum;
}

/*
 * Locks one chip at a time, so it never stops the whole array, and the sums are not of one instant.
 */
void mafs_sim_get_stats(struct mafs_sim *sim, struct mafs_sim_stats *stats)
{
	uint64_t erases = 0;
	uint32_t good_blocks;

	*stats = (struct mafs_sim_stats){ .min_erases = UINT32_MAX };
	for (struct chip *chip = sim->chips; chip < sim->chips + sim->config.chips; chip++) {
		pthread_mutex_lock(&chip->lock);
		add_counts(chip, stats);
		erases += add_wear(chip, stats);
		pthread_mutex_unlock(&chip->lock);
	}
	good_blocks = sim->config.chips * sim->config.blocks - stats->bad_blocks;
	stats->min_erases = min_u32(stats->min_erases, stats->max_erases);
	stats->mean_erases = good_blocks ? (double)erases / good_blocks : 0;
}

uint32_t mafs_sim_block_erases(struct mafs_sim *sim, uint32_t chip, uint32_t block)
{
	uint32_t erases;

	if (chip >= sim->config.chips || block >= sim->config.blocks)
		return 0;
	pthread_mutex_lock(&sim->chips[chip].lock);
	erases = sim->chips[chip].blocks[block].erases;
	pthread_mutex_unlock(&sim->chips[chip].lock);
	return erases;
}
