/* The campaign on large volumes: each seed picks chips, what fills them, and how far. */
#include <inttypes.h>
#include <stdio.h>

#include "campaign.h"
#include "fs/harness/siege.h"
#include "util/number.h"

enum { CUTS_PER_SEED = 200, LEAST_BLOCKS = 2150, MORE_BLOCKS = 3900 };

#define PICK(random, choices) ((choices)[random_below(random, COUNT_OF(choices))])

static struct rig_config config_for(uint64_t seed, uint64_t *random)
{
	static const uint32_t chip_counts[] = { 1, 1, 1, 1, 1, 2, 2, 3, 4 };
	static const enum mafs_compress codecs[] = { MAFS_COMPRESS_NONE, MAFS_COMPRESS_NONE,
						     MAFS_COMPRESS_ZSTD };
	struct rig_config config = { .seed = seed };

	config.chips = PICK(random, chip_counts);
	config.parity = config.chips > 1 && random_below(random, 2);
	config.paired = random_below(random, 3) == 0;
	config.compress = PICK(random, codecs);
	config.cache_bytes = random_below(random, 2) ? MAFS_MIN_CACHE_BYTES : 0;
	config.extra_blocks = LEAST_BLOCKS + (uint32_t)random_below(random, MORE_BLOCKS);
	return config;
}

static struct population_mix mix_for(uint64_t *random)
{
	static const uint32_t fill_percents[] = { 80, 90, 97, 100, 100, 100 };
	static const uint32_t small_percents[] = { 0, 30, 100 };
	static const uint32_t small_bytes[] = { 250, 1500, VFS_CHUNK_BYTES };
	static const uint32_t directory_counts[] = { 1, 16, POPULATION_MAX_DIRECTORIES };
	static const uint32_t run_chunks[] = { 1, 1, 4, POPULATION_MAX_RUN };
	static const uint32_t sync_intervals[] = { 3, 20, 200, 5000 };
	static const uint32_t thinned_percents[] = { 0, 0, 40, 55 };
	static const uint32_t clearing_intervals[] = { 0, 0, 0, 20000 };
	struct population_mix mix;

	mix.fill_percent = PICK(random, fill_percents);
	mix.small_percent = PICK(random, small_percents);
	mix.most_small_bytes = PICK(random, small_bytes);
	mix.directories = PICK(random, directory_counts);
	mix.most_run_chunks = PICK(random, run_chunks);
	mix.sync_every = PICK(random, sync_intervals);
	mix.thinned_percent = PICK(random, thinned_percents);
	mix.clearing_every = PICK(random, clearing_intervals);
	return mix;
}

static struct siege_plan plan_for(uint64_t seed)
{
	static const uint32_t link_writes[] = { 30, 100, 100, 300, 2000 };
	static const uint32_t long_intervals[] = { 10, 10, 50 };
	uint64_t random = mix64(seed);
	struct siege_plan plan = { .cuts = CUTS_PER_SEED };

	plan.config = config_for(seed, &random);
	plan.mix = mix_for(&random);
	plan.writes = PICK(&random, link_writes);
	plan.long_every = PICK(&random, long_intervals);
	return plan;
}

void run_large_seed(uint64_t seed, struct totals *totals)
{
	const struct siege_plan plan = plan_for(seed);
	struct siege_result result;

	if (!siege_run(&plan, &result)) {
		printf("FAILED: mafs-campaign --large %" PRIu64 " (%" PRIu32 " chips%s%s, %" PRIu32
		       " segments, %" PRIu32 "%% full, %" PRIu32 " small files): %s\n",
		       seed, plan.config.chips, plan.config.parity ? ", parity" : "",
		       plan.config.paired ? ", paired" : "", result.segments, plan.mix.fill_percent,
		       result.small_files, result.failure);
		totals->failures++;
	}
	totals->cuts += result.cuts;
	totals->recovery_cuts += result.recovery_cuts;
	totals->full_cuts += result.full_cuts;
}
