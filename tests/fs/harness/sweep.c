#include "fs/harness/sweep.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "fs/mount/sabotage.h"
#include "util/number.h"

enum { STEPS_AFTER_RECOVERY = 8, MOST_WORKLOADS = 1000 };

static const enum mafs_tear tears[] = { MAFS_TEAR_RANDOM, MAFS_TEAR_ERASED, MAFS_TEAR_WHOLE,
					MAFS_TEAR_UNREADABLE, MAFS_TEAR_UNSTABLE };

struct sweep {
	const struct cut_plan *plan;
	struct cut_result *result;
	struct trial aged;
	uint64_t steps, writes; /* of the workload, with its mount and unmount */
};

bool read_only_mount_shows_an_instant(struct trial *trial)
{
	struct rig *rig = &trial->rig;

	rig_power_on(rig);
	if (rig_try_mount(rig, true) != 0)
		return rig_fail(rig, "a read-only mount failed: %s", rig->why.text);
	if (!trial_shows_an_instant(trial) || !rig_unmount(rig))
		return rig_explain(rig, ", mounted read-only");
	return rig_writes(rig) == 0 || rig_fail(rig, "a read-only mount wrote to the flash");
}

/*
 * What recovery showed must stay, though the pages that it read may fail from the next power-on:
 * whether the power goes again at once or the work goes on.
 */
static bool recovers_for_good(struct trial *trial, bool work_on)
{
	struct rig *rig = &trial->rig;

	if (!trial_recover(trial))
		return false;
	if (work_on ? !trial_run(trial, STEPS_AFTER_RECOVERY) || !trial_unmount(trial)
		    : !rig_cut(rig, MAFS_TEAR_RANDOM))
		return rig_explain(rig, ", after recovery");
	if (!rig_mount(rig) || !trial_verify(trial) || !trial_unmount(trial) || !rig_check(rig))
		return rig_explain(rig, ", at the mount after recovery");
	return true;
}

/* Closes a copy, and hands its failure to the trial that it came from. */
static bool close_copy(struct trial *copy, struct trial *from)
{
	return trial_close(copy) || rig_fail(&from->rig, "%s", copy->rig.failure);
}

static bool recovers_after_read_only_mount(struct trial *trial)
{
	struct trial copy;

	if (trial_copy(&copy, trial) && read_only_mount_shows_an_instant(&copy) &&
	    !recovers_for_good(&copy, false))
		rig_explain(&copy.rig, ", with a read-only mount first");
	return close_copy(&copy, trial);
}

static bool sweep_recovery(struct trial *trial, uint64_t choice, struct cut_result *result)
{
	bool was_cut = true;

	for (uint64_t cut = 1; was_cut; cut++) {
		const enum mafs_tear tear = tears[(choice + cut) % COUNT_OF(tears)];
		struct trial copy;

		was_cut = trial_copy(&copy, trial) && rig_cut_recovery(&copy.rig, cut, tear);
		if (was_cut && recovers_for_good(&copy, cut % 2))
			result->recovery_cuts++;
		if (!close_copy(&copy, trial))
			return rig_explain(&trial->rig, ", cut again at %" PRIu64 " with tear %d",
					   cut, tear);
	}
	return true;
}

/* The power is on, and any cut is set. Returns whether the file system is mounted. */
static bool start_workload(struct trial *trial, const struct cut_plan *plan)
{
	struct rig *rig = &trial->rig;

	if (plan->failing_program)
		mafs_sim_fail_program(rig->sim, plan->failing_program);
	if (plan->failing_erase)
		mafs_sim_fail_erase(rig->sim, plan->failing_erase);
	if (rig_try_mount(rig, false) != 0)
		return false;
	if (plan->erase_early)
		sabotage_erase_early(rig->call.fs);
	return true;
}

/* `stats` are from before the unmount, whose own checkpoint does not count. */
static bool will_do(const struct cut_plan *plan, const struct mafs_stats *stats, uint64_t writes)
{
	if (stats->flash.total.programs + stats->flash.total.erases > writes * 3 / 2)
		return false;
	return !plan->with_cleaning || (stats->checkpoints > 0 && stats->cleaned_segments > 0 &&
					stats->flash.by_cause[MAFS_CAUSE_CLEANING].programs > 0);
}

/* Runs the workload with no cut, to learn its length. */
static bool measure_workload(struct sweep *sweep, struct trial *trial, uint64_t writes)
{
	struct rig *rig = &trial->rig;

	rig_power_on(rig);
	if (!start_workload(trial, sweep->plan))
		return rig_fail(rig, "the workload's mount failed: %s", rig->why.text);
	for (sweep->steps = 0; rig_writes(rig) < writes; sweep->steps++)
		if (!trial_run(trial, 1))
			return false;
	sweep->result->workload = rig_stats(rig);
	trial_unmount(trial);
	sweep->writes = rig_writes(rig);
	return rig_is_sound(rig);
}

/* A sweep's cost grows with the square of its length, so this ages on until a short one will do. */
static bool find_workload(struct sweep *sweep)
{
	const struct cut_plan *plan = sweep->plan;

	for (uint64_t i = 0; i < MOST_WORKLOADS; i++) {
		const uint64_t writes = plan->writes + i / 4;
		struct trial trial;

		if (!trial_copy(&trial, &sweep->aged) || !measure_workload(sweep, &trial, writes) ||
		    will_do(plan, &sweep->result->workload, writes))
			return close_copy(&trial, &sweep->aged);
		trial_close(&trial);
		if (!rig_mount(&sweep->aged.rig) || !trial_run(&sweep->aged, 2 * sweep->steps) ||
		    !trial_unmount(&sweep->aged))
			return false;
	}
	return rig_fail(&sweep->aged.rig, "no short workload cleans and checkpoints");
}

static bool run_until_cut(const struct sweep *sweep, struct trial *trial, uint64_t cut,
			  enum mafs_tear tear)
{
	struct rig *rig = &trial->rig;

	rig_power_on(rig);
	mafs_sim_power_cut(rig->sim, cut, tear);
	if (start_workload(trial, sweep->plan) && trial_run_to_fault(trial, sweep->steps) &&
	    rig_try_unmount(rig) == 0 && !trial->fault)
		trial_settle(trial);
	if (!rig_chip_stats(rig).power_lost)
		return rig_fail(rig, "the workload did not repeat: it ended before the cut");
	return rig_is_sound(rig);
}

static bool try_cut(struct sweep *sweep, uint64_t cut, enum mafs_tear tear)
{
	const uint32_t deep_every = sweep->plan->deep_every;
	const uint64_t choice = mix64(sweep->plan->config.seed + cut * COUNT_OF(tears) + tear) >> 8;
	struct trial trial;

	if (trial_copy(&trial, &sweep->aged) && run_until_cut(sweep, &trial, cut, tear) &&
	    (choice % 16 != 0 || recovers_after_read_only_mount(&trial)) &&
	    (!deep_every || sweep->result->cuts % deep_every != deep_every / 2 ||
	     sweep_recovery(&trial, choice, sweep->result)) &&
	    recovers_for_good(&trial, choice / 1024 % 2))
		sweep->result->cuts++;
	return close_copy(&trial, &sweep->aged) ||
	       rig_explain(&sweep->aged.rig, "; MAFS_CUT=%" PRIu64 " of %" PRIu64 ", tear %d", cut,
			   sweep->writes, tear);
}

static bool try_all_cuts(struct sweep *sweep)
{
	const char *only = getenv("MAFS_CUT");
	const uint32_t stride = only ? 1 : max_u32(sweep->plan->stride, 1);

	for (uint64_t i = 0; i < sweep->writes * COUNT_OF(tears); i++) {
		const uint64_t cut = 1 + i / COUNT_OF(tears);

		if (mix64(i) % stride != 0 || (only && strtoull(only, NULL, 0) != cut))
			continue;
		if (!try_cut(sweep, cut, tears[i % COUNT_OF(tears)]))
			return false;
	}
	return true;
}

bool sweep_run(const struct cut_plan *plan, struct cut_result *result)
{
	struct sweep sweep = { .plan = plan, .result = result };

	*result = (struct cut_result){ 0 };
	if (trial_open(&sweep.aged, &plan->config, &plan->mix) &&
	    trial_run(&sweep.aged, plan->ageing_steps) && trial_unmount(&sweep.aged) &&
	    find_workload(&sweep))
		try_all_cuts(&sweep);

	const bool sound = trial_close(&sweep.aged);

	memcpy(result->failure, sweep.aged.rig.failure, sizeof(result->failure));
	return sound;
}
