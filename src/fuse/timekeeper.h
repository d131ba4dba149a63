/*
 * Moves model time for a mount on the virtual clock, so that requests overlap as they would on a
 * fast host. It is the volume's pacer (mtdarray/pacer.h).
 *
 * Its thread moves time only when the callers and the daemon are all asleep, since nothing more can
 * then be asked at this moment of model time. Waiting for that is called a look. Looks cost host
 * time, so a caller that was found to be alone moves time itself, and gets only an occasional one.
 * docs/internals/virtual-time.md has the reasons.
 */
#ifndef MAFS_FUSE_TIMEKEEPER_H
#define MAFS_FUSE_TIMEKEEPER_H

#include <linux/fuse.h>
#include <pthread.h>
#include <sys/types.h>

#include "mtdarray/pacer.h"
#include "util/list.h"

struct timekeeper;

/* A request in service. The worker owns the memory, and the timekeeper the contents. */
struct request_visit {
	struct list link;
	pthread_t worker;
	pid_t caller;
	bool fills_cache; /* it is a read for the kernel's cache, which may be a read-ahead */
};

/* Returns NULL and sets errno on failure. */
struct timekeeper *timekeeper_start(struct volume *volume);
/* Ends the pacing. Requests must still be served meanwhile: see watchlist.h. Accepts NULL. */
void timekeeper_stop(struct timekeeper *keeper);
/* Frees a stopped timekeeper that no worker uses any more. Accepts NULL. */
void timekeeper_destroy(struct timekeeper *keeper);

/* These two enclose the service of a request that a program waits for. */
void timekeeper_enter(struct timekeeper *keeper, struct request_visit *visit,
		      const struct fuse_in_header *request);
void timekeeper_leave(struct timekeeper *keeper, struct request_visit *visit);

#endif
