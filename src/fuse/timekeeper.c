#include "fuse/timekeeper.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "fuse/watchlist.h"
#include "port/port.h"
#include "util/clock.h"
#include "util/number.h"

enum {
	/* The requests of a caller that is alone, from one look to the next. The gap doubles. */
	LEAST_LONE_GAP = 16,
	MOST_LONE_GAP = 256,
	CROWD_MEMORY = 256, /* the requests and looks for which an overlap is remembered */
	/* A program that polls the mount never sleeps, so a look ends after this many requests. */
	LOOK_REQUESTS = 128,
	NEW_CALLERS = 64,
};

/* A look that takes longer may be stuck behind a request, so time no longer waits for it. */
#define LONGEST_LOOK_NS NS_PER_SECOND
#define SHORTEST_PAUSE_NS (10 * NS_PER_US)
#define LONGEST_PAUSE_NS NS_PER_MS

struct callers {
	pid_t threads[NEW_CALLERS]; /* a ring, in which the newest replace the oldest */
	uint64_t count;
};

struct timekeeper {
	struct volume *volume;
	struct port_thread thread;
	struct port_lock lock; /* guards the rest, and is taken after the volume's */
	struct port_condition wake;
	bool step_owed, stopping;
	struct list visits;
	struct callers callers; /* that the watchlist has not been told of */
	pid_t last_caller;
	uint64_t requests;
	uint32_t lone_gap;    /* the last one, or 0 after a change of caller */
	uint32_t lone_left;   /* requests until a look is due */
	uint32_t crowd_left;  /* while it is not 0, every step follows a look */
	uint64_t look_due_ns; /* when the look under way must end; 0 if there is none */
	uint64_t pause_ns;    /* until it tries again */
};

static const struct request_visit *visit_at(const struct list *link)
{
	return container_of(link, struct request_visit, link);
}

/* Whether requests overlap. Those that the kernel makes by itself for one thread do not count. */
static bool is_crowded(const struct timekeeper *keeper)
{
	pid_t caller = 0;
	unsigned calls = 0;

	list_for_each (link, &keeper->visits) {
		const struct request_visit *visit = visit_at(link);

		if (!visit->caller)
			continue;
		calls += !visit->fills_cache;
		if (calls > 1 || (caller && caller != visit->caller))
			return true;
		caller = visit->caller;
	}
	return false;
}

static bool is_serving(const struct timekeeper *keeper, pthread_t thread)
{
	list_for_each (link, &keeper->visits)
		if (pthread_equal(visit_at(link)->worker, thread))
			return true;
	return false;
}

/* Work that no caller waits for, such as erasing ahead, never moves time past a running caller. */
static bool holds_time(void *context)
{
	struct timekeeper *keeper = context;

	port_lock(&keeper->lock);
	const bool is_alone =
		!keeper->crowd_left && keeper->lone_left && is_serving(keeper, pthread_self());
	const bool is_stuck = keeper->look_due_ns && clock_now_ns() >= keeper->look_due_ns;
	const bool holds = !is_alone && !is_stuck;

	if (holds) {
		keeper->step_owed = true;
		keeper->pause_ns = SHORTEST_PAUSE_NS;
	}
	port_unlock(&keeper->lock);
	if (holds)
		port_wake_one(&keeper->wake);
	return holds;
}

/* Drops the lock meanwhile. A request that came in the meantime means that somebody was awake. */
static bool is_quiet(struct timekeeper *keeper, struct watchlist *list)
{
	const struct callers callers = keeper->callers;
	const uint64_t requests = keeper->requests;

	keeper->callers.count = 0;
	port_unlock(&keeper->lock);
	for (size_t i = 0; i < min_u64(callers.count, NEW_CALLERS); i++)
		watchlist_add(list, callers.threads[i]);
	const bool quiet = watchlist_is_quiet(list);

	port_lock(&keeper->lock);
	return quiet && keeper->requests == requests;
}

/* Waits until all are asleep, and then judges whether the next step needs a look too. */
static void look(struct timekeeper *keeper, struct watchlist *list)
{
	const uint64_t last_request = keeper->requests + LOOK_REQUESTS;

	keeper->look_due_ns = clock_now_ns() + LONGEST_LOOK_NS;
	keeper->pause_ns = SHORTEST_PAUSE_NS;
	while (!is_quiet(keeper, list) && !keeper->stopping && keeper->requests < last_request &&
	       clock_now_ns() < keeper->look_due_ns) {
		const uint64_t pause_ns = keeper->pause_ns;

		keeper->pause_ns = min_u64(pause_ns * 2, LONGEST_PAUSE_NS);
		port_wait_until(&keeper->wake, &keeper->lock, clock_now_ns() + pause_ns);
	}
	keeper->look_due_ns = 0;
	keeper->lone_gap = min_u32(max_u32(2 * keeper->lone_gap, LEAST_LONE_GAP), MOST_LONE_GAP);
	keeper->lone_left = keeper->lone_gap;
	if (is_crowded(keeper))
		keeper->crowd_left = CROWD_MEMORY;
	else if (keeper->crowd_left)
		keeper->crowd_left--;
}

/* Without memory for a watchlist, time moves as soon as a thread waits. */
static void *keep_time(void *context)
{
	struct timekeeper *keeper = context;
	struct watchlist *list = watchlist_create();

	port_thread_set_name("mafs-time");
	port_thread_use_precise_timers();
	port_lock(&keeper->lock);
	while (!keeper->stopping) {
		if (!keeper->step_owed) {
			port_wait(&keeper->wake, &keeper->lock);
			continue;
		}
		if (list)
			look(keeper, list);
		keeper->step_owed = false;
		port_unlock(&keeper->lock);
		const bool more = volume_step(keeper->volume);

		if (list)
			watchlist_step(list);
		port_lock(&keeper->lock);
		keeper->step_owed |= more;
	}
	port_unlock(&keeper->lock);
	watchlist_destroy(list);
	return NULL;
}

struct timekeeper *timekeeper_start(struct volume *volume)
{
	struct timekeeper *keeper = calloc(1, sizeof(*keeper));

	if (!keeper)
		return NULL;
	keeper->volume = volume;
	port_lock_init(&keeper->lock);
	port_condition_init(&keeper->wake);
	list_init(&keeper->visits);
	const int error = port_thread_start(&keeper->thread, keep_time, keeper);

	if (error) {
		timekeeper_destroy(keeper);
		errno = -error;
		return NULL;
	}
	volume_set_pacer(volume, (struct pacer){ holds_time, keeper });
	return keeper;
}

void timekeeper_stop(struct timekeeper *keeper)
{
	if (!keeper)
		return;
	volume_set_pacer(keeper->volume, (struct pacer){ 0 });
	port_lock(&keeper->lock);
	keeper->stopping = true;
	port_wake_one(&keeper->wake);
	port_unlock(&keeper->lock);
	port_thread_join(&keeper->thread);
}

void timekeeper_destroy(struct timekeeper *keeper)
{
	if (!keeper)
		return;
	port_condition_destroy(&keeper->wake);
	port_lock_destroy(&keeper->lock);
	free(keeper);
}

static bool fills_cache(const struct fuse_in_header *request)
{
	const struct fuse_read_in *read = (const void *)(request + 1);

	return request->opcode == FUSE_READ && !(read->flags & O_DIRECT);
}

/* Another caller, or an open for direct I/O, may be the start of a crowd, so a look is due. */
void timekeeper_enter(struct timekeeper *keeper, struct request_visit *visit,
		      const struct fuse_in_header *request)
{
	const struct fuse_open_in *open = (const void *)(request + 1);
	const bool opens_direct =
		(request->opcode == FUSE_OPEN || request->opcode == FUSE_CREATE) &&
		open->flags & O_DIRECT;

	*visit = (struct request_visit){ .worker = pthread_self(),
					 .caller = (pid_t)request->pid,
					 .fills_cache = fills_cache(request) };
	port_lock(&keeper->lock);
	const bool is_other = visit->caller && visit->caller != keeper->last_caller;

	list_append(&keeper->visits, &visit->link);
	keeper->requests++;
	if (is_other || (visit->caller && !keeper->callers.count)) {
		keeper->callers.threads[keeper->callers.count++ % NEW_CALLERS] = visit->caller;
		keeper->last_caller = visit->caller;
	}
	if (is_other || opens_direct)
		keeper->lone_gap = keeper->lone_left = 0;
	keeper->lone_left = (uint32_t)excess(keeper->lone_left, 1);
	keeper->crowd_left = (uint32_t)excess(keeper->crowd_left, 1);
	port_unlock(&keeper->lock);
}

void timekeeper_leave(struct timekeeper *keeper, struct request_visit *visit)
{
	port_lock(&keeper->lock);
	list_remove(&visit->link);
	port_unlock(&keeper->lock);
}
