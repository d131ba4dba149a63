#include "fs/upkeep.h"

#include <errno.h>
#include <signal.h>

#include "fs/file/call.h"
#include "fs/fs.h"
#include "fs/store/merge_ahead.h"
#include "fs/store/slots.h"
#include "trace/trace.h"
#include "util/clock.h"
#include "util/number.h"

enum { TIMER_CHECKS = 16 };

#define SLOWEST_PROGRAM_NS (3 * NS_PER_MS)

static const struct tag background = { TRACE_ORIGIN_NONE, MAFS_CAUSE_DATA };

uint64_t upkeep_now_ns(const struct mafs *fs)
{
	return fs->settings.deterministic ? volume_now_ns(fs->volume) : clock_now_ns();
}

/* An upper bound, from what the chips have done so far: a read counts for nothing. */
static uint64_t program_ns(const struct mafs *fs)
{
	struct mafs_flash_stats flash;
	uint64_t busy_ns = 0;

	volume_get_stats(fs->volume, &flash);
	for (uint32_t chip = 0; chip < fs->layout->chips; chip++)
		busy_ns += flash.busy_ns[chip];
	return min_u64(busy_ns / (flash.total.programs + 1), SLOWEST_PROGRAM_NS);
}

/* A commit starts early enough to end in time, for all that it has to program. */
static bool commit_is_due(const struct mafs *fs)
{
	if (!fs->journal.changed || fs->gate.refusal)
		return false;
	const uint64_t left_ns = excess(fs->settings.commit_ns / TIMER_CHECKS * (TIMER_CHECKS - 2),
					upkeep_now_ns(fs) - fs->journal.changed_at_ns);
	const uint64_t pages = (fs->buffer.bytes + fs->log.flying_bytes) / fs->shape.page_bytes +
			       index_touched_nodes(fs);
	const bool waits = fs->settings.deterministic || !fs->settings.virtual_time;
	const uint64_t rows = waits ? pages / fs->layout->row_pages : 0;

	return rows * SLOWEST_PROGRAM_NS >= left_ns && rows * program_ns(fs) >= left_ns;
}

static bool has_chores(const struct mafs *fs)
{
	return !fs->gate.refusal &&
	       (call_has_leftovers(fs) || chores_are_waiting(fs) || merge_ahead_is_due(fs));
}

static bool can_erase_ahead(struct mafs *fs)
{
	return fs->master.open && !fs->gate.refusal &&
	       (pool_can_erase_ahead(fs) || slots_can_erase_ahead(fs)) &&
	       volume_is_idle(fs->volume);
}

static int erase_ahead(struct mafs *fs)
{
	if (!can_erase_ahead(fs))
		return 0;
	return slots_can_erase_ahead(fs) ? slots_erase_ahead(fs) : pool_erase_ahead(fs);
}

/* Does one bounded piece of work. Returns whether there may be more. */
static bool work(struct mafs *fs)
{
	const uint64_t ticket = fs->log.ticket;
	int error;

	if (commit_is_due(fs))
		return !journal_sync(fs);
	if (!has_chores(fs) && !can_erase_ahead(fs))
		return false;
	gate_become_writer(&fs->gate);
	if (has_chores(fs)) {
		error = call_prepare_writing(fs);
		if (!error)
			error = chores_are_waiting(fs) || !merge_ahead_is_due(fs)
					? chores_step(fs)
					: merge_ahead_step(fs);
	} else {
		error = erase_ahead(fs);
	}
	gate_end_writer(&fs->gate);
	/* Stay one step ahead of the chips and no more, so that a sync never queues behind much. */
	if (!fs->settings.deterministic)
		log_wait(fs, ticket);
	return !error;
}

static void *run(void *argument)
{
	struct mafs *fs = argument;
	struct upkeep *upkeep = &fs->upkeep;

	gate_lock(&fs->gate, background);
	while (!upkeep->stopping) {
		if (work(fs) || upkeep->stopping)
			continue;
		const struct timespec deadline =
			clock_timespec(clock_now_ns() + fs->settings.commit_ns / TIMER_CHECKS);

		upkeep->sleeping = true;
		pthread_cond_timedwait(&upkeep->wake, &fs->gate.mutex, &deadline);
		upkeep->sleeping = false;
		fs->gate.tag = background;
	}
	gate_unlock(&fs->gate);
	return NULL;
}

int upkeep_start(struct mafs *fs)
{
	struct upkeep *upkeep = &fs->upkeep;
	sigset_t all, callers;

	upkeep->inherited_orphans = fs->totals.orphans != 0;
	if (fs->settings.deterministic || fs->gate.refusal)
		return 0;
	clock_cond_init(&upkeep->wake);
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &callers);
	const int error = pthread_create(&upkeep->thread, NULL, run, fs);

	pthread_sigmask(SIG_SETMASK, &callers, NULL);
	if (error)
		pthread_cond_destroy(&upkeep->wake);
	upkeep->running = !error;
	return -error;
}

void upkeep_stop(struct mafs *fs)
{
	struct upkeep *upkeep = &fs->upkeep;

	if (!upkeep->running)
		return;
	gate_lock(&fs->gate, background);
	upkeep->stopping = true;
	upkeep_wake(fs);
	gate_unlock(&fs->gate);
	pthread_join(upkeep->thread, NULL);
	pthread_cond_destroy(&upkeep->wake);
	upkeep->running = false;
}

void upkeep_wake(struct mafs *fs)
{
	if (!fs->upkeep.sleeping)
		return;
	fs->upkeep.sleeping = false;
	pthread_cond_signal(&fs->upkeep.wake);
}

void upkeep_after_call(struct mafs *fs)
{
	const struct tag caller = fs->gate.tag;

	if (fs->settings.deterministic) {
		fs->gate.tag = background;
		work(fs);
		fs->gate.tag = caller;
	} else if (fs->upkeep.sleeping && (has_chores(fs) || can_erase_ahead(fs))) {
		upkeep_wake(fs);
	}
}

int mafs_idle(struct mafs *fs, uint32_t ms)
{
	if (!fs->settings.deterministic)
		return -EINVAL;
	gate_lock(&fs->gate, background);
	const uint64_t end_ns = upkeep_now_ns(fs) + ms * NS_PER_MS;

	for (uint64_t now_ns; (now_ns = upkeep_now_ns(fs)) < end_ns;)
		if (!work(fs))
			volume_advance(fs->volume, min_u64(end_ns - now_ns,
							   fs->settings.commit_ns / TIMER_CHECKS));
	while (work(fs))
		continue;
	const int error = log_wait(fs, fs->log.ticket);

	gate_unlock(&fs->gate);
	return error;
}
