#include "trace/tracer.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "trace/origins.h"
#include "trace/ring.h"
#include "util/clock.h"
#include "util/number.h"

enum { COPY_EVENTS = 1024 }; /* the most that are copied while the lock is held */

/* What a reset throws away. From calloc(), so a block costs memory only once it is used. */
struct trace_totals {
	struct trace_status status;
	struct histogram delays[TRACE_KINDS][TRACE_DELAYS];
	struct trace_block blocks[];
};

struct mafs_trace {
	struct trace_shape shape;
	atomic_bool running;
	/* These two need the lock except where their headers say otherwise. */
	struct ledger *ledger;
	struct origins origins;
	pthread_mutex_t lock; /* guards all that follows */
	struct trace_range filter;
	struct trace_totals *totals;
	struct ring ring;
	uint32_t hang_ups;
	pthread_cond_t changed; /* an event was kept, or `hang_ups` rose */
};

static uint32_t all_blocks(const struct trace_shape *shape)
{
	return shape->chips * shape->chip_blocks;
}

static struct trace_totals *totals_create(const struct trace_shape *shape)
{
	const uint64_t bytes = sizeof(struct trace_totals) +
			       (uint64_t)all_blocks(shape) * sizeof(struct trace_block);

	return bytes == (size_t)bytes ? calloc(1, (size_t)bytes) : NULL;
}

static bool find_shape(const struct mafs_array *array, struct trace_shape *shape)
{
	if (!array->count || array->count > MAFS_MAX_CHIPS)
		return false;
	*shape = (struct trace_shape){ .chips = array->count,
				       .block_pages = array->chips[0].geometry.block_pages,
				       .page_bytes = array->chips[0].geometry.page_bytes };
	for (uint32_t chip = 0; chip < array->count; chip++)
		shape->chip_blocks =
			max_u32(shape->chip_blocks, array->chips[chip].geometry.blocks);
	return shape->block_pages && shape->chip_blocks &&
	       shape->chip_blocks <= UINT32_MAX / shape->chips;
}

int mafs_trace_create(const struct mafs_array *array, uint32_t events, struct mafs_trace **trace)
{
	struct trace_shape shape;

	if (!find_shape(array, &shape) || events > MAFS_TRACE_MAX_EVENTS)
		return -EINVAL;
	struct mafs_trace *made = calloc(1, sizeof(*made));

	if (!made)
		return -ENOMEM;
	pthread_mutex_init(&made->lock, NULL);
	clock_cond_init(&made->changed);
	atomic_init(&made->running, true);
	made->shape = shape;
	made->filter.last = all_blocks(&shape) - 1;
	made->totals = totals_create(&shape);
	made->ledger = ledger_create();
	if (!made->totals || !made->ledger || !origins_init(&made->origins) ||
	    ring_resize(&made->ring, events ? events : MAFS_TRACE_DEFAULT_EVENTS)) {
		mafs_trace_destroy(made);
		return -ENOMEM;
	}
	*trace = made;
	return 0;
}

void mafs_trace_destroy(struct mafs_trace *trace)
{
	if (!trace)
		return;
	ring_free(&trace->ring);
	origins_destroy(&trace->origins);
	ledger_destroy(trace->ledger);
	free(trace->totals);
	pthread_cond_destroy(&trace->changed);
	pthread_mutex_destroy(&trace->lock);
	free(trace);
}

const struct trace_shape *trace_shape(const struct mafs_trace *trace)
{
	return &trace->shape;
}

static void count_event(struct trace_totals *totals, const struct trace_event *event,
			uint32_t block)
{
	struct trace_status *status = &totals->status;
	struct histogram *delays = totals->delays[event->kind];
	const uint64_t service_ns = excess(event->done_ns, event->started_ns);

	if (!status->last_ns || event->started_ns < status->first_ns)
		status->first_ns = event->started_ns;
	status->last_ns = max_u64(status->last_ns, event->done_ns);
	status->by_cause[event->cause][event->kind]++;
	status->by_chip[event->chip][event->kind]++;
	status->busy_ns[event->chip] += service_ns;
	totals->blocks[block].ops[event->kind]++;
	histogram_add(&delays[TRACE_QUEUED], excess(event->started_ns, event->submitted_ns));
	histogram_add(&delays[TRACE_SERVICE], service_ns);
	histogram_add(&delays[TRACE_RESPONSE], excess(event->done_ns, event->submitted_ns));
}

/* Adds the event to every view, unless the filter leaves its block out. */
static bool keep_event(struct mafs_trace *trace, const struct trace_event *event)
{
	const uint32_t pages = event->kind == MAFS_OP_ERASE ? 1 : trace->shape.block_pages;
	const uint32_t block = event->chip * trace->shape.chip_blocks + event->address / pages;
	struct ledger_usage usage = { 0 };

	if (block < trace->filter.first || block > trace->filter.last)
		return false;
	usage.ops[event->kind] = 1;
	count_event(trace->totals, event, block);
	ledger_charge(trace->ledger, event->origin, &usage);
	ring_push(&trace->ring, event);
	return true;
}

void trace_record(struct mafs_trace *trace, const struct trace_event *events, size_t count)
{
	bool kept = false;

	if (!trace || !trace_is_running(trace))
		return;
	pthread_mutex_lock(&trace->lock);
	for (size_t i = 0; i < count; i++)
		kept |= keep_event(trace, &events[i]);
	pthread_mutex_unlock(&trace->lock);
	if (kept)
		pthread_cond_broadcast(&trace->changed);
}

void trace_set_running(struct mafs_trace *trace, bool running)
{
	atomic_store(&trace->running, running);
}

bool trace_is_running(const struct mafs_trace *trace)
{
	return atomic_load(&trace->running);
}

/* Resets all views. With `events` 0 the ring keeps its size. On failure nothing changes. */
static int start_afresh(struct mafs_trace *trace, uint32_t events)
{
	struct trace_totals *spare = totals_create(&trace->shape);

	if (!spare)
		return -ENOMEM;
	pthread_mutex_lock(&trace->lock);
	const int error = events ? ring_resize(&trace->ring, events) : 0;

	if (!error) {
		struct trace_totals *old = trace->totals;

		trace->totals = spare;
		spare = old;
		ring_empty(&trace->ring);
		ledger_reset(trace->ledger);
	}
	pthread_mutex_unlock(&trace->lock);
	free(spare);
	return error;
}

int trace_reset(struct mafs_trace *trace)
{
	return start_afresh(trace, 0);
}

int trace_resize(struct mafs_trace *trace, uint32_t events)
{
	return events && events <= MAFS_TRACE_MAX_EVENTS ? start_afresh(trace, events) : -EINVAL;
}

int trace_set_filter(struct mafs_trace *trace, struct trace_range filter)
{
	if (filter.first > filter.last || filter.last >= all_blocks(&trace->shape))
		return -EINVAL;
	pthread_mutex_lock(&trace->lock);
	trace->filter = filter;
	pthread_mutex_unlock(&trace->lock);
	return 0;
}

uint32_t trace_process(struct mafs_trace *trace, const char *name, uint32_t pid)
{
	pthread_mutex_lock(&trace->lock);
	const uint32_t process = ledger_process(trace->ledger, name, pid);

	pthread_mutex_unlock(&trace->lock);
	return process;
}

uint32_t trace_origin(struct mafs_trace *trace, uint32_t process, uint64_t ino)
{
	if (!ino)
		return process;
	uint32_t file = origins_recent(&trace->origins, ino);

	if (!file) {
		pthread_mutex_lock(&trace->lock);
		file = origins_file(&trace->origins, trace->ledger, ino);
		pthread_mutex_unlock(&trace->lock);
	}
	return process | file;
}

void trace_expect_inode(const struct mafs_trace *trace, uint64_t ino)
{
	if (trace_is_running(trace))
		origins_expect(&trace->origins, ino);
}

void trace_name_inode(struct mafs_trace *trace, uint64_t ino, uint64_t parent, const char *name,
		      bool is_directory)
{
	if (!trace_is_running(trace))
		return;
	pthread_mutex_lock(&trace->lock);
	origins_learn(&trace->origins, ino, parent, name, is_directory);
	pthread_mutex_unlock(&trace->lock);
}

void trace_expect_bytes(const struct mafs_trace *trace, uint32_t origin)
{
	if (origin != TRACE_ORIGIN_NONE)
		ledger_expect(trace->ledger, origin);
}

void trace_count_bytes(struct mafs_trace *trace, uint32_t origin, uint64_t read, uint64_t written)
{
	const struct ledger_usage usage = { .bytes_read = read, .bytes_written = written };

	if (!trace_is_running(trace))
		return;
	pthread_mutex_lock(&trace->lock);
	ledger_charge(trace->ledger, origin, &usage);
	pthread_mutex_unlock(&trace->lock);
}

const char *trace_process_name(const struct mafs_trace *trace, uint32_t origin)
{
	return ledger_process_name(trace->ledger, origin);
}

void trace_get_status(struct mafs_trace *trace, struct trace_status *status)
{
	pthread_mutex_lock(&trace->lock);
	*status = trace->totals->status;
	status->running = trace_is_running(trace);
	status->filter = trace->filter;
	status->ring_events = trace->ring.capacity;
	status->held = trace->ring.next - ring_oldest(&trace->ring);
	status->dropped = ring_oldest(&trace->ring) - trace->ring.first;
	pthread_mutex_unlock(&trace->lock);
}

void trace_get_delays(struct mafs_trace *trace, enum mafs_op_kind kind, enum trace_delay delay,
		      struct histogram *histogram)
{
	pthread_mutex_lock(&trace->lock);
	*histogram = trace->totals->delays[kind][delay];
	pthread_mutex_unlock(&trace->lock);
}

void trace_get_blocks(struct mafs_trace *trace, uint32_t first, uint32_t count,
		      struct trace_block *blocks)
{
	pthread_mutex_lock(&trace->lock);
	memcpy(blocks, &trace->totals->blocks[first], count * sizeof(*blocks));
	pthread_mutex_unlock(&trace->lock);
}

struct ledger_row *trace_get_rows(struct mafs_trace *trace, enum ledger_table table, size_t *count)
{
	pthread_mutex_lock(&trace->lock);
	struct ledger_row *rows = ledger_copy(trace->ledger, table, count);

	pthread_mutex_unlock(&trace->lock);
	if (rows)
		ledger_sort(rows, *count);
	return rows;
}

/* Moves the cursor past events that are gone, and returns how many lie ahead of it. */
static uint64_t catch_up(const struct ring *ring, struct trace_cursor *cursor)
{
	const uint64_t oldest = ring_oldest(ring);

	cursor->missed += excess(oldest, max_u64(cursor->next, ring->first));
	cursor->next = max_u64(cursor->next, oldest);
	return ring->next - cursor->next;
}

static size_t copy_events(struct mafs_trace *trace, struct trace_cursor *cursor,
			  struct trace_event *events, size_t most)
{
	pthread_mutex_lock(&trace->lock);
	const size_t count = (size_t)min_u64(catch_up(&trace->ring, cursor), most);

	for (size_t i = 0; i < count; i++)
		events[i] = *ring_at(&trace->ring, cursor->next++);
	pthread_mutex_unlock(&trace->lock);
	return count;
}

static int compare_starts(const void *left, const void *right)
{
	const struct trace_event *a = left, *b = right;

	if (a->started_ns != b->started_ns)
		return a->started_ns < b->started_ns ? -1 : 1;
	return a->chip - b->chip;
}

/* Copies in pieces and sorts without the lock, so that a large read never holds up the chips. */
int trace_get_events(struct mafs_trace *trace, struct trace_cursor *cursor, size_t most,
		     struct trace_event **events, size_t *count)
{
	pthread_mutex_lock(&trace->lock);
	most = (size_t)min_u64(catch_up(&trace->ring, cursor), most);
	pthread_mutex_unlock(&trace->lock);

	*count = 0;
	*events = calloc(most + 1, sizeof(**events));
	if (!*events)
		return -ENOMEM;
	for (size_t copied = 1; copied && *count < most; *count += copied)
		copied = copy_events(trace, cursor, *events + *count,
				     (size_t)min_u64(most - *count, COPY_EVENTS));
	qsort(*events, *count, sizeof(**events), compare_starts);
	return 0;
}

struct trace_cursor trace_follow(struct mafs_trace *trace)
{
	pthread_mutex_lock(&trace->lock);
	const struct trace_cursor cursor = { .hang_ups = trace->hang_ups };

	pthread_mutex_unlock(&trace->lock);
	return cursor;
}

static int cursor_state(const struct mafs_trace *trace, const struct trace_cursor *cursor)
{
	if (max_u64(cursor->next, trace->ring.first) < trace->ring.next)
		return 0;
	return cursor->hang_ups == trace->hang_ups ? -EAGAIN : -ESHUTDOWN;
}

int trace_wait(struct mafs_trace *trace, const struct trace_cursor *cursor, uint32_t ms)
{
	const struct timespec deadline = clock_timespec(clock_now_ns() + ms * NS_PER_MS);

	pthread_mutex_lock(&trace->lock);
	while (cursor_state(trace, cursor) == -EAGAIN &&
	       pthread_cond_timedwait(&trace->changed, &trace->lock, &deadline) == 0)
		continue;
	const int state = cursor_state(trace, cursor);

	pthread_mutex_unlock(&trace->lock);
	return state;
}

void trace_hang_up(struct mafs_trace *trace)
{
	pthread_mutex_lock(&trace->lock);
	trace->hang_ups++;
	pthread_mutex_unlock(&trace->lock);
	pthread_cond_broadcast(&trace->changed);
}
