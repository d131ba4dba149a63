/*
 * Chooses which states to check at each cut, and turns those that fail into findings.
 *
 * A check may compare a tree with what the program has acknowledged elsewhere, which we cannot see.
 * So a tree is checked at the first cut that can leave it, and again at the last: just before the
 * sync that rules it out, or after the program's exit. In between it is not checked again.
 */
#ifndef MAFS_CRASH_SEARCH_H
#define MAFS_CRASH_SEARCH_H

#include "crash/finding.h"

enum { CRASH_MAX_FINDINGS = 20 };

struct crash_trial {
	const struct crash_tree *tree;
	bool failed;
	char said[CRASH_SAID_BYTES]; /* how it failed */
};

/* Both functions return 0, or a status that ends the search. */
struct crash_judge {
	/* Checks each tree, in any order, against what is acknowledged at the present cut. */
	int (*check)(void *context, struct crash_trial *trials, size_t count);
	/*
	 * May be NULL. Is asked before a finding is made. It clears *stands if the checks at this
	 * cut were not to be trusted, and they are then made again.
	 */
	int (*confirm)(void *context, const struct crash_tree *tree, bool *stands);
	void *context;
};

/* States with equal trees count as one. */
struct crash_tally {
	uint64_t cuts, states, tried, failed;
	bool more_states; /* there were too many to count them all */
};

struct crash_verdict;

/* The caller fills in the first part and zeroes the rest. */
struct crash_search {
	struct crash_judge judge;
	size_t depth; /* the most states to choose at one cut */
	/* How many effects and inodes it may still go through merely to count states. */
	uint64_t counting_work;

	struct crash_tally tally;
	VECTOR(struct crash_finding) findings;

	VECTOR(struct crash_verdict) verdicts;
	struct crash_map verdict_numbers; /* by the tree's digest */
	uint32_t visits;
	uint32_t next_cut, first_new; /* the cut after the last one visited, and its first effect */
	uint32_t in_order_finding;    /* the last cut's, from 1, if it failed with nothing lost */
	struct crash_map blamed;      /* findings, from 1, by the call that they lost */
};

/*
 * Searches the timeline's cut. `next` is from crash_timeline_approach(). Cuts come in order, but
 * may be left out, and each may be from a different run of the program. With `only` it tries that
 * state alone. Returns 0 or the judge's status.
 */
int crash_search_cut(struct crash_search *search, const struct crash_timeline *timeline,
		     const struct crash_step *next, const bool *only);
/* Whether it has so many findings that it should go no further. */
bool crash_search_is_full(const struct crash_search *search);
void crash_search_free(struct crash_search *search);

#endif
