/* The two ways to run the chips' batches: a thread for each chip, or a loop in model time. */
#ifndef MAFS_MTDARRAY_EXECUTOR_H
#define MAFS_MTDARRAY_EXECUTOR_H

#include "mtdarray/state.h"

struct executor {
	/* These two are called without the lock. `stop` needs an idle volume. */
	int (*start)(struct volume *volume, uint64_t seed);
	void (*stop)(struct volume *volume);

	uint64_t (*now_ns)(const struct volume *volume);
	/* Drops the lock, and sees to the chips that are `ready`. */
	void (*unlock)(struct volume *volume);
	/* Waits until some chip may have got further. */
	void (*await)(struct volume *volume);
	/* Waits for a request, drops the lock, and returns the request's result. */
	int (*finish)(struct volume *volume, struct volume_request *request);
	void (*advance)(struct volume *volume, uint64_t ns);
	/* Between these the caller may use the chip's handle, and must not touch the volume. */
	void (*claim)(struct chip *chip);
	void (*release)(struct chip *chip);
};

extern const struct executor executor_threads, executor_stepper;

#endif
