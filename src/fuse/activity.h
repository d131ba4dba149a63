/* When a mount had work: what the flash's busy time is compared with. Safe from any thread. */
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
void activity_enter(struct activity *activity, bool moves_data);
void activity_leave(struct activity *activity);
struct activity_totals activity_totals(struct activity *activity);
/* For a request in service, a time since it came in. Cheaper than reading the clock again. */
static inline uint64_t activity_recent_ns(const struct activity *activity)
{
	return atomic_load_explicit(&activity->counted_ns, memory_order_relaxed);
}

#endif
