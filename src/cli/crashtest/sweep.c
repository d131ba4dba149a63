#include "cli/crashtest/sweep.h"

#include <inttypes.h>
#include <stdlib.h>

#include "cli/crashtest/evidence.h"
#include "cli/crashtest/outcome.h"
#include "fuse/faults.h"
#include "text/units.h"
#include "util/number.h"

enum { FAILURES_SHOWN = 10 };

struct flash_sweep sweep_begin(struct crash_plan *plan, uint64_t points)
{
	const uint64_t wanted = plan->only_cut ? 1 : plan->wanted_cuts;

	return (struct flash_sweep){ .plan = plan,
				     .points = points,
				     .count = wanted ? min_u64(wanted, points) : points,
				     .progress = progress_start("cuts"),
				     .failures = json_array() };
}

uint64_t sweep_next(struct flash_sweep *sweep)
{
	progress_update(&sweep->progress, sweep->done, sweep->count);
	if (sweep->plan->only_cut)
		return sweep->plan->only_cut;
	return plan_spread(sweep->done, sweep->count, 1, sweep->points);
}

void sweep_note_failure(struct flash_sweep *sweep, uint64_t cut, enum mafs_tear tear,
			struct stage_result *check, struct chips *chips)
{
	char said[STAGE_OUTPUT_BYTES + 2 * MAFS_MESSAGE_BYTES];

	stage_tell_failure(check, said, sizeof(said));
	progress_clear(&sweep->progress);
	if (json_array_size(sweep->failures) < FAILURES_SHOWN)
		outcome_say(sweep->plan, "cut %" PRIu64 ": %s", cut, said);
	json_array_append_new(sweep->failures,
			      json_pack("{sI ss so}", "cut", (json_int_t)cut, "tear",
					fault_tear_names[tear], "check", outcome_text(said)));
	if (sweep->first_failure)
		return;
	sweep->first_failure = cut;
	sweep->first_tear = tear;
	sweep->evidence = *chips;
	*chips = (struct chips){ 0 };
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
	if (*sweep->tree) {
		outcome_say(sweep->plan, "The files on it: %s", sweep->tree);
		json_object_set_new(flash, "tree", outcome_text(sweep->tree));
	}
	outcome_say_repeat(sweep->plan, repeat);
	json_object_set_new(flash, "repeat", outcome_command(repeat));
	free(repeat);
	free(choice);
}

int sweep_end(struct flash_sweep *sweep, int status)
{
	const uint64_t done = sweep->done, failed = json_array_size(sweep->failures);
	json_t *flash =
		json_pack("{sI sI so sn sn sn}", "operations", (json_int_t)sweep->plan->ops, "cuts",
			  (json_int_t)done, "failures", sweep->failures, "image", "tree", "repeat");

	progress_clear(&sweep->progress);
	outcome_say(sweep->plan, "%s cut%s: %s passed, %s failed", count_text(done).text,
		    done == 1 ? "" : "s", count_text(excess(done, failed)).text,
		    count_text(failed).text);
	/* A bug that was found is the result, even if its evidence cannot be kept. */
	if (failed)
		keep_evidence(sweep, flash);
	json_object_set_new(sweep->plan->outcome, "flash", flash);
	return chips_finish(&sweep->evidence, status);
}
