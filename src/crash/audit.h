/*
 * What can be said of a run with no check to ask: which of the files that it leaves a cut can
 * damage. Contents are sound if the file's path had them at some moment when no program had the
 * file open for writing.
 */
#ifndef MAFS_CRASH_AUDIT_H
#define MAFS_CRASH_AUDIT_H

#include "crash/model.h"
#include "crash/search.h"

enum crash_damage { CRASH_LEFT_EMPTY, CRASH_LEFT_NULS, CRASH_LEFT_MIXED, CRASH_DAMAGES };

struct crash_warning {
	char *path;
	bool damages[CRASH_DAMAGES];
	struct crash_finding finding; /* for the first damage that was met */
};

/* The caller fills in the first part and zeroes the rest. */
struct crash_audit {
	size_t depth; /* the most states to look at for one cut */
	/* May be NULL. Is called before each cut, and returns whether to go on. */
	bool (*progress)(void *context, uint32_t cut);
	void *context;

	struct crash_tally tally;
	VECTOR(struct crash_warning) warnings;
};

void crash_audit_run(struct crash_audit *audit, const struct crash_model *model,
		     const struct crash_recording *recording);
void crash_audit_free(struct crash_audit *audit);

#endif
