#include "fuse/batch.h"

void batch_init(struct batch *batch)
{
	*batch = (struct batch){ 0 };
	pthread_mutex_init(&batch->lock, NULL);
	pthread_cond_init(&batch->ended, NULL);
}

void batch_destroy(struct batch *batch)
{
	pthread_cond_destroy(&batch->ended);
	pthread_mutex_destroy(&batch->lock);
}

void batch_join(struct batch *batch)
{
	pthread_mutex_lock(&batch->lock);
	batch->working++;
	pthread_mutex_unlock(&batch->lock);
}

void batch_finish(struct batch *batch)
{
	pthread_mutex_lock(&batch->lock);
	const uint64_t number = batch->number;

	if (--batch->working == 0) {
		batch->number++;
		pthread_cond_broadcast(&batch->ended);
	}
	while (batch->number == number)
		pthread_cond_wait(&batch->ended, &batch->lock);
	pthread_mutex_unlock(&batch->lock);
}
