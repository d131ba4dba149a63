/* The types of the port to POSIX systems. Include port.h, which says what they are for. */
#ifndef MAFS_PORT_POSIX_H
#define MAFS_PORT_POSIX_H

#include <limits.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdint.h>
#include <sys/stat.h>
#include <sys/types.h>

struct port_lock {
	pthread_mutex_t mutex;
	/* Only builds with assertions keep this, but the struct has one size in all builds. */
	_Atomic uintptr_t holder;
};

struct port_condition {
	pthread_cond_t condition;
};

struct port_semaphore {
	sem_t semaphore;
};

struct port_thread {
	pthread_t thread;
};

/* For the layers that use pthreads directly: timed waits on `condition` go by port_now_ns(). */
void clock_cond_init(pthread_cond_t *condition);

#endif
