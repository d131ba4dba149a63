/* Lets threads that are doing the same work at once all finish it before any of them goes on. */
#ifndef MAFS_FUSE_BATCH_H
#define MAFS_FUSE_BATCH_H

#include <pthread.h>
#include <stdint.h>

struct batch {
	pthread_mutex_t lock; /* guards the rest */
	pthread_cond_t ended;
	unsigned working;
	uint64_t number;
};

void batch_init(struct batch *batch);
void batch_destroy(struct batch *batch);
void batch_join(struct batch *batch);
/* Returns when all who have joined have called this too. */
void batch_finish(struct batch *batch);

#endif
