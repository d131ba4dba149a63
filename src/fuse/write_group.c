#include "fuse/write_group.h"

void write_group_init(struct write_group *group)
{
	*group = (struct write_group){ 0 };
	pthread_mutex_init(&group->lock, NULL);
	pthread_cond_init(&group->ended, NULL);
}

void write_group_destroy(struct write_group *group)
{
	pthread_cond_destroy(&group->ended);
	pthread_mutex_destroy(&group->lock);
}

void write_group_join(struct write_group *group)
{
	pthread_mutex_lock(&group->lock);
	group->working++;
	pthread_mutex_unlock(&group->lock);
}

/*
 * The last thread to finish releases all. Waiting for `number` to change, and not for `working` to
 * be zero, keeps a thread that joins right afterwards from holding up those who were released.
 */
void write_group_finish(struct write_group *group)
{
	pthread_mutex_lock(&group->lock);
	const uint64_t number = group->number;

	if (--group->working == 0) {
		group->number++;
		pthread_cond_broadcast(&group->ended);
	}
	while (group->number == number)
		pthread_cond_wait(&group->ended, &group->lock);
	pthread_mutex_unlock(&group->lock);
}
