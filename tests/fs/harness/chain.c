/* One file system, cut again and again. Each recovery's mount runs the next workload. */
#include <inttypes.h>
#include <string.h>

#include "fs/harness/files.h"
#include "fs/harness/sweep.h"
#include "util/number.h"

enum { TEARS = MAFS_TEAR_UNSTABLE + 1, MOST_STEPS = 2000, MOST_BROWN_OUTS = 12, CHECK_EVERY = 64 };

static enum mafs_tear pick_tear(struct trial *trial)
{
	return (enum mafs_tear)random_below(&trial->random, TEARS);
}

static bool one_in(struct trial *trial, uint64_t times)
{
	return times && random_below(&trial->random, times) == 0;
}

static bool work_until_cut(struct trial *trial, uint64_t most_writes)
{
	struct rig *rig = &trial->rig;
	const enum mafs_tear tear = pick_tear(trial);

	mafs_sim_power_cut(rig->sim, 1 + random_below(&trial->random, most_writes), tear);
	if (!trial_run_to_fault(trial, MOST_STEPS))
		return false;
	if (trial->fault && !rig_chip_stats(rig).power_lost)
		return rig_fail(rig, "error %d with the power on: %s", trial->fault,
				rig_stats(rig).read_only_reason.text);
	return rig_cut(rig, tear);
}

static void brown_out(struct trial *trial, uint64_t most_writes, struct cut_result *result)
{
	for (uint64_t left = 1 + random_below(&trial->random, MOST_BROWN_OUTS); left > 0; left--) {
		const uint64_t after = 1 + random_below(&trial->random, most_writes);

		if (!rig_cut_recovery(&trial->rig, after, pick_tear(trial)))
			return;
		result->recovery_cuts++;
	}
}

static void fail_a_block_soon(struct trial *trial, uint64_t most_writes)
{
	struct rig *rig = &trial->rig;

	/* An earlier failure of each kind may still be to come. */
	if (rig_stats(rig).flash.spare_blocks < 3)
		return;
	if (one_in(trial, 3))
		mafs_sim_fail_erase(rig->sim, 1);
	else
		mafs_sim_fail_program(rig->sim, 1 + random_below(&trial->random, most_writes / 2));
}

static bool run_link(struct trial *trial, const struct cut_plan *plan, struct cut_result *result)
{
	struct rig *rig = &trial->rig;

	if (one_in(trial, plan->fail_every))
		fail_a_block_soon(trial, plan->writes);
	if (!work_until_cut(trial, plan->writes))
		return false;
	if (one_in(trial, CHECK_EVERY) && !read_only_mount_shows_an_instant(trial))
		return false;
	if (one_in(trial, plan->deep_every))
		brown_out(trial, 8 * (uint64_t)rig->config.chips, result);
	if (!rig_is_sound(rig) || !trial_recover(trial))
		return false;
	return !one_in(trial, CHECK_EVERY) ||
	       (trial_unmount(trial) && rig_check(rig) && rig_mount(rig));
}

bool chain_run(const struct cut_plan *plan, uint64_t cuts, struct cut_result *result)
{
	struct trial trial;

	*result = (struct cut_result){ 0 };
	if (trial_open(&trial, &plan->config, &plan->mix)) {
		const uint64_t fresh_bytes = rig_free_bytes(&trial.rig);

		trial_run(&trial, plan->ageing_steps);
		if (plan->dead_chip)
			mafs_sim_kill_chip(
				trial.rig.sim,
				(uint32_t)random_below(&trial.random, plan->config.chips));
		trial.counts = (struct trial_counts){ 0 };
		while (result->cuts < cuts && rig_is_sound(&trial.rig) &&
		       run_link(&trial, plan, result))
			result->cuts++;
		if (!rig_is_sound(&trial.rig) || !files_empty_and_refill(&trial.rig, fresh_bytes))
			rig_explain(&trial.rig, "; after %" PRIu64 " cuts", result->cuts);
	}
	result->counts = trial.counts;

	const bool sound = trial_close(&trial);

	memcpy(result->failure, trial.rig.failure, sizeof(result->failure));
	return sound;
}
