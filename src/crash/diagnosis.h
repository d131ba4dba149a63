/* Reduces a state that fails to the fewest lost calls, and finds what relied on them. */
#ifndef MAFS_CRASH_DIAGNOSIS_H
#define MAFS_CRASH_DIAGNOSIS_H

#include "crash/timeline.h"

enum crash_fault {
	FAULT_IN_ORDER,  /* it fails with nothing lost, so the calls pass through a bad state */
	FAULT_REORDERED, /* a call was lost, and a later one that relies on it was kept */
	FAULT_LOST,      /* a call was lost that was acknowledged, or relied on by a durable one */
	FAULT_TORN,      /* a part of a call was kept, and all or none of it would have passed */
};

struct crash_diagnosis {
	enum crash_fault fault;
	bool *kept; /* the reduced state */
	/* The positions of the effects that it loses, without those that merely need them. */
	VECTOR(size_t) culprits;
	uint32_t survivor; /* the step of that later call, for FAULT_REORDERED */
};

/* Says whether a state of the timeline's cut fails. It is asked about some more than once. */
typedef bool crash_test(void *context, const bool *kept);

/* Takes a number of tests that is logarithmic in the pending effects, for each culprit. */
struct crash_diagnosis crash_diagnose(const struct crash_timeline *timeline, const bool *failing,
				      crash_test *fails, void *context);
void crash_diagnosis_free(struct crash_diagnosis *diagnosis);

/* For free(): the state that keeps the calls before the first culprit's, and no other. */
bool *crash_diagnosis_before(const struct crash_timeline *timeline,
			     const struct crash_diagnosis *diagnosis);

#endif
