/*
 * Holds back concurrent synchronous writes until all of them have been made, so that one commit
 * serves them all. A thread joins the group, does its write, finishes, and then syncs.
 */
#ifndef MAFS_FUSE_WRITE_GROUP_H
#define MAFS_FUSE_WRITE_GROUP_H

#include <pthread.h>
#include <stdint.h>

struct write_group {
	pthread_mutex_t lock; /* guards the rest */
	pthread_cond_t ended;
	unsigned working;
	uint64_t number; /* rises each time the group empties */
};

void write_group_init(struct write_group *group);
void write_group_destroy(struct write_group *group);
void write_group_join(struct write_group *group);
/* Returns when every thread that has joined the group has called this too. */
void write_group_finish(struct write_group *group);

#endif
