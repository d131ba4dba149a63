/*
 * An executor runs the chips' batches. There are two: threads.c has a thread for each chip, and
 * stepper.c is a loop in model time. Both work on the same queues, so the deterministic tests cover
 * the code that a mount runs.
 *
 * An executor decides only when a chip's next batch is picked, run and delivered. What goes into a
 * batch is decided in batch.c, and the order among requests in queue.c.
 */
#ifndef MAFS_MTDARRAY_EXECUTOR_H
#define MAFS_MTDARRAY_EXECUTOR_H

#include "mtdarray/state.h"

struct executor {
	/* These two are called without the lock. `stop` needs an idle volume. */
	int (*start)(struct volume *volume, uint64_t seed);
	void (*stop)(struct volume *volume);

	uint64_t (*now_ns)(const struct volume *volume);
	/* Drops the lock, and makes sure that the chips that are `ready` will be served. */
	void (*unlock)(struct volume *volume);
	/* Waits until some chip may have got further. */
	void (*await)(struct volume *volume);
	/* Waits for a request, drops the lock, and returns the request's result. */
	int (*finish)(struct volume *volume, struct volume_request *request);
	/* Lets model time pass. On real time it does nothing. */
	void (*advance)(struct volume *volume, uint64_t ns);
	/*
	 * `claim` waits until the chip is idle and keeps batches off it until `release`. In
	 * between, the caller may use the chip's handle, but must not touch the volume, since the
	 * lock may have been dropped.
	 */
	void (*claim)(struct volume_chip *chip);
	void (*release)(struct volume_chip *chip);
};

extern const struct executor executor_threads, executor_stepper;

#endif
