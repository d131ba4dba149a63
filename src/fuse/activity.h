/*
 * Measures the time for which a mount had work, so that the chips' busy time can be given as a
 * share of it. It is safe to use from any thread.
 */
#ifndef MAFS_FUSE_ACTIVITY_H
#define MAFS_FUSE_ACTIVITY_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* Times are clock_now_ns()'s. Requests for the control directory do not count. */
struct activity_totals {
	uint64_t mounted_ns;
	uint64_t first_data_ns; /* the first read or write; 0 if there was none */
	uint64_t active_ns;     /* requests in service, and the short gaps between them */
	uint64_t requests;
};

struct activity {
	pthread_mutex_t lock; /* guards every change */
	struct activity_totals totals;
	uint32_t in_service;
	atomic_uint_fast64_t counted_ns; /* `active_ns` is complete up to here */
};

void activity_init(struct activity *activity);
void activity_destroy(struct activity *activity);
/* These two enclose the service of a request. `moves_data` is set for a read or a write. */
void activity_enter(struct activity *activity, bool moves_data);
void activity_leave(struct activity *activity);
struct activity_totals activity_totals(struct activity *activity);
/* A time that is no earlier than the arrival of the request in service. It needs no clock call. */
static inline uint64_t activity_recent_ns(const struct activity *activity)
{
	return atomic_load_explicit(&activity->counted_ns, memory_order_relaxed);
}

#endif
