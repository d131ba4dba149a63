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

/*
 * The caller fills in the fields down to `prefilled`, and zeroes the rest. The session's threads
 * point into it, so it must not move once it is started.
 */
struct instance {
	const struct args *args; /* for the options of tracing */
	const struct run_options *options;
	const struct chips *chips;
	const char *dir;    /* absolute */
	const char *source; /* for the mount table; NULL for chips in RAM */
	bool daemon, prefilled;
	const struct observer *observer; /* may be NULL */

	struct served served;
	struct activity activity;
	struct session *session;
};

/*
 * Checks that FUSE can be used, so that a command can fail before it has done any long work. This
 * and the next two functions return a status.
 */
int instance_check_fuse(void);
/*
 * Mounts the file system and serves it on `dir`. Chips in RAM are first powered on afresh, so that
 * their counters do not include the formatting. After a failure there is nothing to release.
 */
int instance_start(struct instance *instance);
/*
 * Unmounts the directory, and then flushes and unmounts the file system. If `last` is not NULL, it
 * receives the final statistics, which include that flush.
 */
int instance_stop(struct instance *instance, struct mafs_stats *last);
/* Frees the tracer, which instance_stop() leaves so that its events can still be read. */
void instance_release(struct instance *instance);

/*
 * Returns once everything that programs have written is on flash, even what the kernel still held
 * in mapped pages. Returns 0 or a negative errno.
 */
int instance_flush(struct instance *instance);

#endif
