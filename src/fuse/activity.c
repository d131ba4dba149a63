#include "fuse/activity.h"

#include "util/clock.h"

/* A gap between requests that is shorter than this counts as work, not as idle time. */
#define LONGEST_GAP_NS (10 * NS_PER_MS)

void activity_init(struct activity *activity)
{
	*activity = (struct activity){ .totals.mounted_ns = clock_now_ns() };
	pthread_mutex_init(&activity->lock, NULL);
}

void activity_destroy(struct activity *activity)
{
	pthread_mutex_destroy(&activity->lock);
}

/* Adds the time since the last count, if a request was in service or the gap was short. */
static void count_until_now(struct activity *activity)
{
	const uint64_t now = clock_now_ns(), passed = now - activity->counted_ns;

	if (activity->in_service || passed < LONGEST_GAP_NS)
		activity->totals.active_ns += passed;
	atomic_store_explicit(&activity->counted_ns, now, memory_order_relaxed);
}

void activity_enter(struct activity *activity, bool moves_data)
{
	pthread_mutex_lock(&activity->lock);
	count_until_now(activity);
	activity->in_service++;
	activity->totals.requests++;
	if (moves_data && !activity->totals.first_data_ns)
		activity->totals.first_data_ns = activity->counted_ns;
	pthread_mutex_unlock(&activity->lock);
}

void activity_leave(struct activity *activity)
{
	pthread_mutex_lock(&activity->lock);
	count_until_now(activity);
	activity->in_service--;
	pthread_mutex_unlock(&activity->lock);
}

struct activity_totals activity_totals(struct activity *activity)
{
	pthread_mutex_lock(&activity->lock);
	if (activity->in_service)
		count_until_now(activity);
	const struct activity_totals totals = activity->totals;

	pthread_mutex_unlock(&activity->lock);
	return totals;
}
