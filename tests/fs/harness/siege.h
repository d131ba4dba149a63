/* A large volume, filled with a population and cut again and again. */
#ifndef TESTS_FS_HARNESS_SIEGE_H
#define TESTS_FS_HARNESS_SIEGE_H

#include "fs/harness/population.h"

struct siege_plan {
	struct rig_config config;
	struct population_mix mix;
	uint32_t cuts;
	uint32_t writes;     /* the most programs and erases between two cuts */
	uint32_t long_every; /* but one run in so many may be long enough to age the volume */
};

struct siege_result {
	uint64_t cuts, recovery_cuts;
	uint64_t full_cuts; /* in a mount that had refused space */
	uint32_t segments, small_files;
	char failure[RIG_FAILURE_BYTES];
};

/*
 * Ends with fsck, by taking what statfs offers, and by deleting everything and filling the volume
 * again. Stops at the first failure, and returns false.
 */
bool siege_run(const struct siege_plan *plan, struct siege_result *result);

#endif
