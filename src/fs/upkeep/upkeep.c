#include "fs/upkeep/upkeep.h"

#include <errno.h>

#include "fs/commit/deadline.h"
#include "fs/commit/merge_ahead.h"
#include "fs/commit/slots.h"
#include "fs/file/remove.h"
#include "port/port.h"
#include "trace/trace.h"
#include "util/clock.h"
#include "util/number.h"

static const struct tag background = { TRACE_ORIGIN_NONE, MAFS_CAUSE_DATA };

static bool has_chores(const struct upkeep *upkeep)
{
	return !upkeep->gate->refusal &&
	       (remove_has_leftovers(upkeep->files) || chores_are_waiting(upkeep->space) ||
		merge_ahead_is_due(upkeep->commit));
}

static bool has_disturbed_block(const struct upkeep *upkeep)
{
	return !upkeep->gate->refusal && upkeep->flash->decay.disturbed_block != NO_BLOCK;
}

static bool can_erase_ahead(struct upkeep *upkeep)
{
	return upkeep->commit->master.open && !upkeep->gate->refusal &&
	       (pool_can_erase_ahead(upkeep->flash) || slots_can_erase_ahead(upkeep->commit)) &&
	       volume_is_idle(upkeep->flash->volume);
}

static int erase_ahead(struct upkeep *upkeep)
{
	if (!can_erase_ahead(upkeep))
		return 0;
	return slots_can_erase_ahead(upkeep->commit) ? slots_erase_ahead(upkeep->commit)
						     : pool_erase_ahead(upkeep->flash);
}

/*
 * Does one bounded piece of work, and returns whether there may be more. A commit that is due comes
 * first, because its deadline is a promise. Erasing ahead comes last, because it only saves time.
 */
static bool work(struct upkeep *upkeep)
{
	const uint64_t ticket = upkeep->flash->writes.ticket;
	int error;

	if (deadline_is_near(upkeep->commit, 0))
		return !journal_sync(upkeep->commit);
	if (has_disturbed_block(upkeep))
		return !patrol_inspect_disturbed(upkeep->space);
	if (!has_chores(upkeep) && !can_erase_ahead(upkeep))
		return false;
	gate_become_writer(upkeep->gate);
	if (has_chores(upkeep)) {
		error = remove_leftovers(upkeep->files);
		if (!error)
			error = chores_are_waiting(upkeep->space) ||
						!merge_ahead_is_due(upkeep->commit)
					? chores_step(upkeep->space)
					: merge_ahead_step(upkeep->commit);
	} else {
		error = erase_ahead(upkeep);
	}
	gate_end_writer(upkeep->gate);
	/*
	 * The thread waits for the writes of the step before this one. It thus stays one step ahead
	 * of the chips and no more, so that a sync never queues behind much.
	 */
	if (!upkeep->settings->deterministic)
		writes_wait(upkeep->flash, ticket);
	return !error;
}

/* Does the same when no call is waiting for it, and then lets the patrol go on too. */
static bool work_when_idle(struct upkeep *upkeep)
{
	if (work(upkeep))
		return true;
	if (patrol_due_ns(upkeep->space, upkeep->calls) > clocks_timer_ns(upkeep->clocks))
		return false;
	patrol_step(upkeep->space);
	return true;
}

/* Returns how long to rest when there is nothing to do. */
static uint64_t rest_ns(struct upkeep *upkeep)
{
	const uint64_t patrol_ns = excess(patrol_due_ns(upkeep->space, upkeep->calls),
					  clocks_timer_ns(upkeep->clocks));

	/*
	 * Without threads no change can come in during the rest, so the commit timer need not look.
	 */
	if (upkeep->settings->deterministic && !upkeep->commit->commits->changed &&
	    volume_is_idle(upkeep->flash->volume))
		return patrol_ns;
	return min_u64(patrol_ns, upkeep->settings->commit_ns / DEADLINE_CHECKS);
}

static void *run(void *argument)
{
	struct upkeep *upkeep = argument;
	gate_lock(upkeep->gate, background);
	while (!upkeep->stopping) {
		if (work_when_idle(upkeep) || upkeep->stopping)
			continue;
		const uint64_t deadline_ns = port_now_ns() + rest_ns(upkeep);

		upkeep->sleeping = true;
		gate_wait_until(upkeep->gate, &upkeep->wake, deadline_ns);
		upkeep->sleeping = false;
	}
	gate_unlock(upkeep->gate);
	return NULL;
}

static void wake(struct upkeep *upkeep)
{
	if (!upkeep->sleeping)
		return;
	upkeep->sleeping = false;
	port_wake_one(&upkeep->wake);
}

int upkeep_start(struct upkeep *upkeep)
{
	remove_disown_orphans(upkeep->files);
	patrol_begin_pass(upkeep->space);
	if (upkeep->settings->deterministic || upkeep->gate->refusal)
		return 0;
	port_condition_init(&upkeep->wake);
	const int error = port_thread_start(&upkeep->thread, run, upkeep);

	if (error)
		port_condition_destroy(&upkeep->wake);
	upkeep->running = !error;
	return error;
}

void upkeep_stop(struct upkeep *upkeep)
{
	if (!upkeep->running)
		return;
	gate_lock(upkeep->gate, background);
	upkeep->stopping = true;
	wake(upkeep);
	gate_unlock(upkeep->gate);
	port_thread_join(&upkeep->thread);
	port_condition_destroy(&upkeep->wake);
	upkeep->running = false;
}

void upkeep_after_call(struct upkeep *upkeep)
{
	upkeep->calls++;
	if (upkeep->settings->deterministic) {
		const struct tag caller = gate_charge(upkeep->gate, background);

		work(upkeep);
		gate_charge(upkeep->gate, caller);
	} else if (deadline_is_near(upkeep->commit, 0)) {
		/* The call may have added more than the chips can write in time, so it waits. */
		journal_sync(upkeep->commit);
	} else if (upkeep->sleeping &&
		   (has_chores(upkeep) || has_disturbed_block(upkeep) || can_erase_ahead(upkeep))) {
		wake(upkeep);
	}
}

void upkeep_after_reading(struct upkeep *upkeep)
{
	upkeep->calls++;
	if (!has_disturbed_block(upkeep) &&
	    !(upkeep->flash->decay.weak.count && has_chores(upkeep)))
		return;
	if (upkeep->settings->deterministic)
		upkeep_after_call(upkeep);
	else
		wake(upkeep);
}

int upkeep_idle(struct upkeep *upkeep, uint32_t ms)
{
	if (!upkeep->settings->deterministic)
		return -EINVAL;
	gate_lock(upkeep->gate, background);
	const uint64_t end_ns = clocks_timer_ns(upkeep->clocks) + ms * NS_PER_MS;

	for (uint64_t now_ns; (now_ns = clocks_timer_ns(upkeep->clocks)) < end_ns;)
		if (!work_when_idle(upkeep))
			volume_advance(upkeep->flash->volume,
				       min_u64(end_ns - now_ns, rest_ns(upkeep)));
	while (work(upkeep))
		continue;
	writes_wait(upkeep->flash, upkeep->flash->writes.ticket);
	const int error = upkeep->gate->refusal ? journal_check_nothing_lost(upkeep->commit) : 0;

	gate_unlock(upkeep->gate);
	return error;
}
