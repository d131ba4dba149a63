#include "cli/crashtest/checker.h"

#include <stdlib.h>

#include "cli/host/stand_in.h"
#include "text/status.h"

enum { FAR_NAMES = 16 };

struct lane {
	struct crash_trial *trial; /* NULL if the lane is free */
	struct chips chips;
	struct running_stage running;
};

void checker_open(struct checker *checker, struct crash_plan *plan)
{
	*checker = (struct checker){ .plan = plan, .jobs = 1 };
	checker->apart = !plan->rerun && stand_in_works(plan->lanes[0].path);
	if (checker->apart)
		checker->jobs = plan->jobs;
	else if (!plan->rerun)
		cli_warn("this user cannot make a mount namespace, so the program is run again for "
			 "each cut, which is slower");
}

void checker_close(struct checker *checker)
{
	while (checker->mirror_count)
		mirror_close(&checker->mirrors[--checker->mirror_count]);
}

int checker_show(struct checker *checker, const struct crash_tree *tree, struct mirror **mirror)
{
	const struct crash_plan *plan = checker->plan;
	size_t nearest = SIZE_MAX;
	int status = STATUS_OK;

	*mirror = checker->mirrors;
	for (size_t i = 0; i < checker->mirror_count; i++) {
		const size_t distance = mirror_distance(&checker->mirrors[i], tree);

		if (distance < nearest) {
			nearest = distance;
			*mirror = &checker->mirrors[i];
		}
	}
	if (nearest > FAR_NAMES && checker->mirror_count < CHECKER_MIRRORS) {
		*mirror = &checker->mirrors[checker->mirror_count++];
		status = mirror_open(*mirror, &plan->start, plan->start_tree,
				     &plan->setting.options.mount);
	}
	if (!status)
		status = mirror_show(*mirror, tree);
	/* After a failure there is no knowing what it holds. */
	if (status)
		checker_close(checker);
	return status;
}

static int start_check(struct checker *checker, struct lane *lanes, size_t index,
		       struct crash_trial *trial)
{
	struct crash_plan *plan = checker->plan;
	struct lane *lane = &lanes[index];
	struct stage check = plan->check;
	struct mirror *mirror = NULL;
	int status = checker_show(checker, trial->tree, &mirror);

	check.own_dir = checker->apart ? plan->lanes[index].path : NULL;
	if (!status)
		status = chips_copy(&mirror->chips, &lane->chips);
	if (!status)
		status = stage_begin(&plan->setting, &lane->chips, &check, &lane->running);
	if (status)
		return chips_finish(&lane->chips, status);
	lane->trial = trial;
	checker->checks++;
	return STATUS_OK;
}

static int end_check(struct lane *lane)
{
	const int status = stage_end(&lane->running);

	lane->trial->failed = lane->running.result.exit_status != 0;
	if (lane->trial->failed)
		stage_tell_failure(&lane->running.result, lane->trial->said,
				   sizeof(lane->trial->said));
	lane->trial = NULL;
	return chips_finish(&lane->chips, status);
}

int checker_check(struct checker *checker, struct crash_trial *trials, size_t count)
{
	struct lane *lanes = crash_zeroed(checker->jobs * sizeof(*lanes));
	size_t started = 0, busy = 0;
	int status = STATUS_OK;

	while (busy || (started < count && !status)) {
		bool has_moved = false;

		for (size_t i = 0; i < checker->jobs; i++) {
			if (lanes[i].trial && (status || stage_poll(&lanes[i].running))) {
				const int ended = end_check(&lanes[i]);

				status = status ? status : ended;
				has_moved = true;
				busy--;
			}
			if (!lanes[i].trial && started < count && !status) {
				status = start_check(checker, lanes, i, &trials[started++]);
				has_moved = true;
				busy += !status;
			}
		}
		if (!has_moved)
			signals_wait(&checker->plan->setting.signals, -1, STAGE_POLL_MS);
	}
	free(lanes);
	return status;
}
