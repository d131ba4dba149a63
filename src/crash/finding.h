/* A diagnosis in words, with its cure. It outlives the recording that it came from. */
#ifndef MAFS_CRASH_FINDING_H
#define MAFS_CRASH_FINDING_H

#include "crash/diagnosis.h"

enum { CRASH_SAID_BYTES = 400 };

struct crash_named_call {
	uint32_t number;  /* among the counted calls, from 1 */
	const char *verb; /* such as "rename"; NULL where there is no call */
	char *path, *to_path;
	char process[CRASH_PROCESS_BYTES];
	bool mapped;
};

struct crash_finding {
	enum crash_fault fault;
	VECTOR(struct crash_named_call) lost;
	/* The call that relied on them, or for FAULT_IN_ORDER the last one before the cut. */
	struct crash_named_call survivor;
	char *text, *cure;  /* whole sentences. The paths in them are not escaped */
	char *sync_path;    /* what to fsync after the first lost call; NULL if that cannot help */
	char *state;        /* the reduced state, as crash_state_parse() takes it */
	uint64_t signature; /* equal for findings that lose like calls on like names */

	/* The finder fills in these. */
	uint64_t states;             /* the failing states that share it */
	struct crash_tree *tree;     /* that of the reduced state; may be NULL */
	char said[CRASH_SAID_BYTES]; /* how that failed */
};

/* `next` is the call that the cut comes before, or NULL after the program's exit. */
struct crash_finding crash_finding_make(const struct crash_timeline *timeline,
					const struct crash_step *next,
					const struct crash_diagnosis *diagnosis);
void crash_finding_free(struct crash_finding *finding);

/* A state is written as its cut and the numbers of the effects that it loses: "12" or "12:3,7". */
struct crash_state_name {
	uint32_t cut;
	VECTOR(uint32_t) lost;
};

/* Returns whether the text is well formed. Free the vector either way. */
bool crash_state_parse(const char *text, struct crash_state_name *name);
/* For free(). NULL if the timeline's cut cannot lose one of those effects. */
bool *crash_state_named(const struct crash_timeline *timeline, const struct crash_state_name *name);

#endif
