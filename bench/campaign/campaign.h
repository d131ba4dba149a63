/* What the campaign's two modes share. */
#ifndef BENCH_CAMPAIGN_CAMPAIGN_H
#define BENCH_CAMPAIGN_CAMPAIGN_H

#include <stdint.h>

struct totals {
	uint64_t cuts, full_cuts, recovery_cuts, failures;
};

/* Adds to the totals, and prints a line if the seed fails. */
void run_large_seed(uint64_t seed, struct totals *totals);

#endif
