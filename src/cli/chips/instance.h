/*
 * A mount that this process serves: the tracer, the file system and the FUSE session, started and
 * stopped in the right order. `mafs mount`, `run` and `crashtest` all mount through it.
 */
#ifndef MAFS_CLI_CHIPS_INSTANCE_H
#define MAFS_CLI_CHIPS_INSTANCE_H

#include "cli/chips/chips.h"
#include "cli/options/run_options.h"
#include "fuse/activity.h"
#include "fuse/session.h"

/* The caller fills in the first part and zeroes the rest. It must not move once it is started. */
struct instance {
	const struct args *args; /* for the options of tracing */
	const struct run_options *options;
	const struct chips *chips;
	const char *dir;    /* absolute */
	const char *source; /* for the mount table; NULL for chips in RAM */
	bool daemon, prefilled;

	struct served served;
	struct activity activity;
	struct session *session;
};

/* These return a status. */
int instance_check_fuse(void);
/* Chips in RAM are first powered on afresh, so that their counters start from zero. */
int instance_start(struct instance *instance);
/* Unmounts the directory, then flushes. The tracer stays. `last` may be NULL. */
int instance_stop(struct instance *instance, struct mafs_stats *last);
/* Frees the tracer, which instance_stop() leaves so that its events can still be read. */
void instance_release(struct instance *instance);

/*
 * Returns once everything that programs have written is on flash, even what the kernel still held
 * in mapped pages. Returns 0 or a negative errno.
 */
int instance_flush(struct instance *instance);

#endif
