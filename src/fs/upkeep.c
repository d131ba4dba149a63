#include "fs/upkeep.h"

#include <errno.h>

#include "fs/file/call.h"
#include "fs/fs.h"
#include "fs/store/deadline.h"
#include "fs/store/merge_ahead.h"
#include "fs/store/slots.h"
#include "port/port.h"
#include "trace/trace.h"
#include "util/clock.h"
#include "util/number.h"

static const struct tag background = { TRACE_ORIGIN_NONE, MAFS_CAUSE_DATA };

static bool has_chores(const struct mafs *fs)
{
	return !fs->gate.refusal &&
	       (call_has_leftovers(fs) || chores_are_waiting(fs) || merge_ahead_is_due(fs));
}

static bool has_disturbed_block(const struct mafs *fs)
{
	return !fs->gate.refusal && fs->decay.disturbed_block != NO_BLOCK;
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

	if (deadline_is_near(fs, 0))
		return !journal_sync(fs);
	if (has_disturbed_block(fs))
		return !patrol_inspect_disturbed(fs);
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

/* The same for a time when no call is waiting for it, in which the patrol goes on too. */
static bool work_when_idle(struct mafs *fs)
{
	if (work(fs))
		return true;
	if (patrol_due_ns(fs) > deadline_now_ns(fs))
		return false;
	patrol_step(fs);
	return true;
}

/* How long to rest when there is nothing to do. */
static uint64_t rest_ns(struct mafs *fs)
{
	const uint64_t patrol_ns = excess(patrol_due_ns(fs), deadline_now_ns(fs));

	/* Without threads, no change can come in meanwhile. */
	if (fs->settings.deterministic && !fs->journal.changed && volume_is_idle(fs->volume))
		return patrol_ns;
	return min_u64(patrol_ns, fs->settings.commit_ns / DEADLINE_CHECKS);
}

static void *run(void *argument)
{
	struct mafs *fs = argument;
	struct upkeep *upkeep = &fs->upkeep;

	gate_lock(&fs->gate, background);
	while (!upkeep->stopping) {
		if (work_when_idle(fs) || upkeep->stopping)
			continue;
		const uint64_t deadline_ns = port_now_ns() + rest_ns(fs);

		upkeep->sleeping = true;
		port_wait_until(&upkeep->wake, &fs->gate.mutex, deadline_ns);
		upkeep->sleeping = false;
		fs->gate.tag = background;
	}
	gate_unlock(&fs->gate);
	return NULL;
}

static void wake(struct mafs *fs)
{
	if (!fs->upkeep.sleeping)
		return;
	fs->upkeep.sleeping = false;
	port_wake_one(&fs->upkeep.wake);
}

int upkeep_start(struct mafs *fs)
{
	struct upkeep *upkeep = &fs->upkeep;

	upkeep->inherited_orphans = fs->totals.orphans != 0;
	patrol_begin_pass(fs);
	if (fs->settings.deterministic || fs->gate.refusal)
		return 0;
	port_condition_init(&upkeep->wake);
	const int error = port_thread_start(&upkeep->thread, run, fs);

	if (error)
		port_condition_destroy(&upkeep->wake);
	upkeep->running = !error;
	return error;
}

void upkeep_stop(struct mafs *fs)
{
	struct upkeep *upkeep = &fs->upkeep;

	if (!upkeep->running)
		return;
	gate_lock(&fs->gate, background);
	upkeep->stopping = true;
	wake(fs);
	gate_unlock(&fs->gate);
	port_thread_join(&upkeep->thread);
	port_condition_destroy(&upkeep->wake);
	upkeep->running = false;
}

void upkeep_after_call(struct mafs *fs)
{
	const struct tag caller = fs->gate.tag;

	if (fs->settings.deterministic) {
		fs->gate.tag = background;
		work(fs);
		fs->gate.tag = caller;
	} else if (deadline_is_near(fs, 0)) {
		/* The call may have added more than the chips can write in time, so it waits. */
		journal_sync(fs);
	} else if (fs->upkeep.sleeping &&
		   (has_chores(fs) || has_disturbed_block(fs) || can_erase_ahead(fs))) {
		wake(fs);
	}
}

void upkeep_after_reading(struct mafs *fs)
{
	if (!has_disturbed_block(fs) && !(fs->decay.weak.count && has_chores(fs)))
		return;
	if (fs->settings.deterministic)
		upkeep_after_call(fs);
	else
		wake(fs);
}

int mafs_idle(struct mafs *fs, uint32_t ms)
{
	if (!fs->settings.deterministic)
		return -EINVAL;
	gate_lock(&fs->gate, background);
	const uint64_t end_ns = deadline_now_ns(fs) + ms * NS_PER_MS;

	for (uint64_t now_ns; (now_ns = deadline_now_ns(fs)) < end_ns;)
		if (!work_when_idle(fs))
			volume_advance(fs->volume, min_u64(end_ns - now_ns, rest_ns(fs)));
	while (work(fs))
		continue;
	log_wait(fs, fs->log.ticket);
	const int error = fs->gate.refusal ? journal_check_nothing_lost(fs) : 0;

	gate_unlock(&fs->gate);
	return error;
}
