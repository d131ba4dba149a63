/* Cuts the power in each program and erase of mafs itself, with a new run for each. */
#include "cli/crashtest/fingerprint.h"
#include "cli/crashtest/outcome.h"
#include "cli/crashtest/sweep.h"
#include "text/status.h"
#include "text/units.h"
#include "util/number.h"

/* The first two are the extremes. If they leave the same files, the page in flight is not needed.
 */
static const enum mafs_tear tears[] = { MAFS_TEAR_UNREADABLE, MAFS_TEAR_WHOLE, MAFS_TEAR_ERASED,
					MAFS_TEAR_UNSTABLE };

/* One cut, and the different things that its tears have left so far. */
struct flash_cut {
	uint64_t number, fingerprints[COUNT_OF(tears)];
	size_t states;
	bool failed;
};

static bool is_new_state(struct flash_cut *cut, const struct chips *chips)
{
	const uint64_t fingerprint = fingerprint_chips(chips);

	for (size_t i = 0; i < cut->states; i++)
		if (fingerprint && cut->fingerprints[i] == fingerprint)
			return false;
	cut->fingerprints[cut->states++] = fingerprint;
	return true;
}

/* The check runs on a copy, so that the evidence is not what recovery and the check made of it. */
static int try_tear(struct flash_sweep *sweep, struct flash_cut *cut, enum mafs_tear tear)
{
	struct crash_plan *plan = sweep->plan;
	struct stage run = plan->run;
	struct chips chips = { 0 }, copy = { 0 };
	struct stage_result result;
	int status = chips_copy(&plan->start, &chips);

	run.cut = cut->number;
	run.tear = tear;
	if (!status)
		status = stage_run(&plan->setting, &chips, &run, &result);
	if (status || !is_new_state(cut, &chips))
		return chips_finish(&chips, status);
	status = chips_copy(&chips, &copy);
	if (!status)
		status = stage_run(&plan->setting, &copy, &plan->check, &result);
	cut->failed = !status && result.exit_status;
	if (cut->failed)
		sweep_note_failure(sweep, cut->number, tear, &result, &chips);
	return chips_finish(&chips, chips_finish(&copy, status));
}

static int try_cut(struct flash_sweep *sweep, uint64_t number)
{
	struct flash_cut cut = { .number = number };
	int status = STATUS_OK;

	if (args_given(sweep->plan->setting.args, "tear"))
		return try_tear(sweep, &cut, sweep->plan->run.tear);
	for (size_t i = 0; i < COUNT_OF(tears) && !status && !cut.failed; i++)
		if (i < 2 || cut.states > 1)
			status = try_tear(sweep, &cut, tears[i]);
	return status;
}

int flash_cuts_try(struct crash_plan *plan)
{
	struct flash_sweep sweep = sweep_begin(plan, plan->ops);
	int status = STATUS_OK;

	outcome_say(plan, "--run takes %s programs and erases; cutting the power in %s of them",
		    count_text(plan->ops).text,
		    sweep.count == plan->ops ? "each" : count_text(sweep.count).text);
	for (; sweep.done < sweep.count && !status; sweep.done += !status)
		status = try_cut(&sweep, sweep_next(&sweep));
	return sweep_end(&sweep, status);
}
