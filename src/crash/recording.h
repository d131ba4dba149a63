/* One run of a program: the tree that it started from, and its calls in order. */
#ifndef MAFS_CRASH_RECORDING_H
#define MAFS_CRASH_RECORDING_H

#include "crash/tree.h"

struct crash_recording {
	struct crash_tree *start; /* all of it is durable */
	VECTOR(struct crash_step) steps;
	uint32_t last_cut; /* the number of counted calls */

	struct crash_tree *names_now; /* has the latest names, but not the latest contents */
	VECTOR(uint32_t) name_of;     /* by inode: the name that it had last */
};

/* Keeps a copy of `start`. */
struct crash_recording *crash_recording_create(const struct crash_tree *start);
/* Accepts NULL. */
void crash_recording_free(struct crash_recording *recording);
/* Keeps a copy of the call and of all that it points to. */
void crash_recording_add(struct crash_recording *recording, const struct crash_call *call);

#endif
