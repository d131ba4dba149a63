/* A long power-cut campaign: each seed picks chips and a workload, and cuts them again and again.
 */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "campaign.h"
#include "fs/harness/sweep.h"
#include "util/clock.h"
#include "util/number.h"

enum { CUTS_PER_SEED = 500, SEEDS_PER_LINE = 20 };
/* One seed in so many gets larger chips, with blocks that are bad or go bad. */
enum { ROUGH_SEED_EVERY = 15 };

static const char usage[] =
	"usage: mafs-campaign [--large] FIRST_SEED [LAST_SEED]\n"
	"Each seed cuts the power 500 times, and again inside some of the recoveries.\n"
	"Seeds are independent, so a range can be resumed or shared out: 1 2000 is a million "
	"cuts.\n"
	"With --large, each seed fills a volume of thousands of segments and cuts it 200 times.\n";

static struct rig_config config_for(uint64_t seed, uint64_t *random)
{
	static const uint32_t chip_counts[] = { 1, 1, 1, 1, 1, 2, 2, 3, 4 };
	static const enum mafs_compress codecs[] = { MAFS_COMPRESS_NONE, MAFS_COMPRESS_ZSTD };
	struct rig_config config = { .cache_bytes = MAFS_MIN_CACHE_BYTES, .seed = seed };

	config.chips = chip_counts[random_below(random, COUNT_OF(chip_counts))];
	config.parity = config.chips > 1 && random_below(random, 2);
	config.paired = random_below(random, 3) == 0;
	config.compress = codecs[random_below(random, COUNT_OF(codecs))];
	config.extra_blocks = (uint32_t)random_below(random, 4);
	if (seed % ROUGH_SEED_EVERY == 0) {
		config.spare_percent = 30;
		config.bad_block_percent = 3;
		config.extra_blocks += 8 + (uint32_t)random_below(random, 24);
		config.block_pages = config.chips == 1 ? 64 : 0;
		config.cache_bytes = 0;
	}
	return config;
}

static struct cut_plan plan_for(uint64_t seed)
{
	static const uint32_t fill_percents[] = { 15, 40, 75, 1000 };
	uint64_t random = mix64(seed);
	struct cut_plan plan = {
		.config = config_for(seed, &random),
		.mix = { .most_inodes = 16, .most_xattr_bytes = 5000, .query_percent = 2 },
		.ageing_steps = 1000,
		.deep_every = 8,
		.fail_every = 20,
	};

	plan.mix.fill_percent = fill_percents[seed % COUNT_OF(fill_percents)];
	plan.mix.most_write_bytes = plan.mix.fill_percent > 100 ? 60000 : 20000;
	plan.mix.sync_percent = 4 + (uint32_t)random_below(&random, 30);
	plan.writes = (8 + random_below(&random, 70)) * (1 + plan.config.chips / 2);
	return plan;
}

static void run_small_seed(uint64_t seed, struct totals *totals)
{
	const struct cut_plan plan = plan_for(seed);
	struct cut_result result;

	if (!chain_run(&plan, CUTS_PER_SEED, &result)) {
		printf("FAILED: mafs-campaign %" PRIu64 " (%" PRIu32 " chips%s%s): %s\n", seed,
		       plan.config.chips, plan.config.parity ? ", parity" : "",
		       plan.config.paired ? ", paired" : "", result.failure);
		totals->failures++;
	}
	totals->cuts += result.cuts;
	totals->recovery_cuts += result.recovery_cuts;
	if (plan.mix.fill_percent > 100 && result.counts.no_space)
		totals->full_cuts += result.cuts;
}

static bool parse_seed(const char *text, uint64_t *seed)
{
	char *end;

	errno = 0;
	*seed = strtoull(text, &end, 10);
	return text[0] >= '0' && text[0] <= '9' && !*end && !errno && *seed < UINT64_MAX;
}

int main(int argc, char **argv)
{
	const uint64_t start_ns = clock_now_ns();
	const bool large = argc > 1 && strcmp(argv[1], "--large") == 0;
	const int seed_count = argc - 1 - large;
	struct totals totals = { 0 };
	uint64_t first, last;

	if (seed_count < 1 || seed_count > 2 || !parse_seed(argv[1 + large], &first) ||
	    !parse_seed(argv[argc - 1], &last) || last < first) {
		fputs(usage, stderr);
		return 2;
	}
	setvbuf(stdout, NULL, _IOLBF, 0);
	for (uint64_t seed = first; seed <= last; seed++) {
		(large ? run_large_seed : run_small_seed)(seed, &totals);
		if (large || seed % SEEDS_PER_LINE == 0 || seed == last)
			printf("seeds %" PRIu64 " to %" PRIu64 ": %" PRIu64 " cuts (%" PRIu64
			       " when full) and %" PRIu64 " in recovery; %" PRIu64
			       " failed; %" PRIu64 " s\n",
			       first, seed, totals.cuts, totals.full_cuts, totals.recovery_cuts,
			       totals.failures, (clock_now_ns() - start_ns) / NS_PER_SECOND);
	}
	return totals.failures ? 1 : 0;
}
