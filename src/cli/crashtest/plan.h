/* A crash test: what was asked for, what the rehearsal showed, and what has been found. */
#ifndef MAFS_CLI_CRASHTEST_PLAN_H
#define MAFS_CLI_CRASHTEST_PLAN_H

#include <jansson.h>

#include "cli/crashtest/stage.h"
#include "cli/host/scratch.h"
#include "cli/peers/choice.h"
#include "crash/audit.h"

enum { PLAN_MAX_JOBS = 16 };

struct crash_plan {
	struct stage_setting setting;
	struct flash_options flash;
	struct fs_choice fs;
	const struct crash_model *model; /* NULL on a peer, which is its own model */
	struct stage run, check;         /* the check's command may be NULL */
	uint64_t wanted_cuts, only_cut;  /* these four are 0 if they were not given */
	uint64_t timeout_ns, depth;
	const char *only_state; /* may be NULL */
	bool rerun;             /* no check may run while the program is alive */
	bool quiet;             /* standard output is for JSON */
	size_t jobs;            /* how many checks may run at one time */
	/* A mount point for each of them. */
	struct scratch lanes[PLAN_MAX_JOBS];
	size_t lane_count;

	struct chips start; /* as --setup left them */
	struct crash_tree *start_tree;
	struct crash_recording *rehearsal; /* of --run, with no cut */
	uint64_t ops;                      /* its programs and erases */

	json_t *outcome;                 /* what --json prints; each part of the test adds to it */
	char evidence_dir[PATH_MAX / 2]; /* empty until something is kept */
};

/* Runs --setup, and then --run and --check with no cut, where they must pass. Returns a status. */
int plan_rehearse(struct crash_plan *plan);
/* Refuses a stage that failed with no cut, and learns how long it may take with one. */
int plan_judge_rehearsal(const struct crash_plan *plan, const char *option, struct stage *stage,
			 struct stage_result *result);
/* The most states to try at one cut. */
size_t plan_depth(const struct crash_plan *plan);
/* The `index`th of `count` numbers that are spread evenly from `first` to `last`. */
uint64_t plan_spread(uint64_t index, uint64_t count, uint64_t first, uint64_t last);

/* The parts of a test. Each returns a status, and a check that fails is not one. */
int flash_cuts_try(struct crash_plan *plan);
int call_cuts_try(struct crash_plan *plan);
int warnings_find(struct crash_plan *plan);
/* This one is the whole test of a peer, with its own rehearsal. */
int peer_cuts_try(struct crash_plan *plan);

#endif
