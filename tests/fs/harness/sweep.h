/*
 * Power cuts, with guarantee 1 checked after each: a sweep cuts one workload at every program and
 * erase, and a chain cuts one file system again and again. MAFS_CUT=N limits a sweep to one point.
 */
#ifndef TESTS_FS_HARNESS_SWEEP_H
#define TESTS_FS_HARNESS_SWEEP_H

#include "fs/harness/trial.h"

struct cut_plan {
	struct rig_config config;
	struct trial_mix mix;
	uint64_t ageing_steps; /* before any cut */
	/* A sweep's workload has at least so many programs and erases; a chain's links at most. */
	uint64_t writes;
	bool with_cleaning;  /* a sweep's workload must clean and checkpoint */
	uint32_t stride;     /* a sweep takes one in so many pairs of cut and tear; 0: all */
	uint32_t deep_every; /* one cut in so many is followed by cuts inside recovery; 0: none */
	uint64_t failing_program, failing_erase; /* the Nth of a sweep's workload fails; 0: none */
	uint32_t fail_every; /* a block fails in one of so many links, while spares last; 0: none */
	bool dead_chip;      /* one dies before a chain's first cut */
	bool erase_early;    /* see sabotage.h */
};

struct cut_result {
	uint64_t cuts, recovery_cuts;
	struct mafs_stats workload; /* of a sweep's workload before its unmount, when not cut */
	struct trial_counts counts; /* of a chain */
	char failure[RIG_FAILURE_BYTES];
};

/* Both stop at the first failure, and return false. */
bool sweep_run(const struct cut_plan *plan, struct cut_result *result);
/* Ends by deleting everything, and filling the file system again. */
bool chain_run(const struct cut_plan *plan, uint64_t cuts, struct cut_result *result);

/* For a trial that has just been cut. */
bool read_only_mount_shows_an_instant(struct trial *trial);

#endif
