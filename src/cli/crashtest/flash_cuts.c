/* Cuts the power in each program and erase of mafs itself, with a new run for each. */
#include <inttypes.h>
#include <stdlib.h>

#include "cli/crashtest/evidence.h"
#include "cli/crashtest/fingerprint.h"
#include "cli/crashtest/outcome.h"
#include "fuse/faults.h"
#include "text/progress.h"
#include "text/status.h"
#include "text/units.h"
#include "util/number.h"

enum { FAILURES_SHOWN = 10 };

/* The first two are the extremes. If they leave the same files, the page in flight is not needed.
 */
static const enum mafs_tear tears[] = { MAFS_TEAR_UNREADABLE, MAFS_TEAR_WHOLE, MAFS_TEAR_ERASED,
					MAFS_TEAR_UNSTABLE };

struct flash_sweep {
	struct crash_plan *plan;
	struct progress progress;
	json_t *failures;
	uint64_t first_failure;
	enum mafs_tear first_tear;
	struct chips evidence; /* as the first failing cut left them */
};

/* One cut, and the different things that its tears have left so far. */
struct flash_cut {
	uint64_t number, fingerprints[COUNT_OF(tears)];
	size_t states;
	bool failed;
};

static void note_failure(struct flash_sweep *sweep, const struct stage *run,
			 struct stage_result *check)
{
	char said[STAGE_OUTPUT_BYTES + 2 * MAFS_MESSAGE_BYTES];

	stage_tell_failure(check, said, sizeof(said));
	progress_clear(&sweep->progress);
	if (json_array_size(sweep->failures) < FAILURES_SHOWN)
		outcome_say(sweep->plan, "cut %" PRIu64 ": %s", run->cut, said);
	json_array_append_new(sweep->failures,
			      json_pack("{sI ss so}", "cut", (json_int_t)run->cut, "tear",
					fault_tear_names[run->tear], "check", outcome_text(said)));
}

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
		note_failure(sweep, &run, &result);
	if (cut->failed && !sweep->first_failure) {
		sweep->first_failure = cut->number;
		sweep->first_tear = tear;
		sweep->evidence = chips;
		chips = (struct chips){ 0 };
	}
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

static void keep_evidence(struct flash_sweep *sweep, json_t *flash)
{
	char path[PATH_MAX];
	char *choice = crash_format("--tear %s --at %" PRIu64, fault_tear_names[sweep->first_tear],
				    sweep->first_failure);
	char *repeat = evidence_repeat_line(sweep->plan, choice);
	const int status =
		evidence_keep_image(sweep->plan, &sweep->evidence, sweep->first_failure, path);

	if (!status) {
		outcome_say(sweep->plan, "The flash as cut %" PRIu64 " left it: %s",
			    sweep->first_failure, path);
		json_object_set_new(flash, "image", outcome_text(path));
	}
	outcome_say_repeat(sweep->plan, repeat);
	json_object_set_new(flash, "repeat", outcome_command(repeat));
	free(repeat);
	free(choice);
}

int flash_cuts_try(struct crash_plan *plan)
{
	const uint64_t wanted = plan->only_cut ? 1 : plan->wanted_cuts;
	const uint64_t count = wanted ? min_u64(wanted, plan->ops) : plan->ops;
	struct flash_sweep sweep = { .plan = plan,
				     .progress = progress_start("cuts"),
				     .failures = json_array() };
	uint64_t done = 0;
	int status = STATUS_OK;

	outcome_say(plan, "--run takes %s programs and erases; cutting the power in %s of them",
		    count_text(plan->ops).text,
		    count == plan->ops ? "each" : count_text(count).text);
	for (; done < count && !status; done += !status) {
		progress_update(&sweep.progress, done, count);
		status = try_cut(&sweep, plan->only_cut ? plan->only_cut
							: plan_spread(done, count, 1, plan->ops));
	}
	progress_clear(&sweep.progress);
	const uint64_t failed = json_array_size(sweep.failures);
	json_t *flash = json_pack("{sI sI so sn sn}", "operations", (json_int_t)plan->ops, "cuts",
				  (json_int_t)done, "failures", sweep.failures, "image", "repeat");

	outcome_say(plan, "%s cut%s: %s passed, %s failed", count_text(done).text,
		    done == 1 ? "" : "s", count_text(excess(done, failed)).text,
		    count_text(failed).text);
	/* A bug that was found is the result, even if its evidence cannot be kept. */
	if (failed)
		keep_evidence(&sweep, flash);
	json_object_set_new(plan->outcome, "flash", flash);
	return chips_finish(&sweep.evidence, status);
}
