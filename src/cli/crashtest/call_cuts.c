/*
 * Cuts the power after each call of the program, and checks the states that the model allows.
 *
 * The check must see what the program had acknowledged outside the mount at the cut, and no more.
 * So the program is held inside its next call while the states are checked, and one run serves
 * every cut. But a program that is held is still alive, and may have a lock or a port that the
 * check needs. So before a finding is made the program is killed where it stands, as a cut would
 * kill it, and the check is run once more. If it passes then, each later cut gets a run of its own.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "cli/crashtest/checker.h"
#include "cli/crashtest/evidence.h"
#include "cli/crashtest/outcome.h"
#include "text/progress.h"
#include "text/status.h"
#include "text/units.h"
#include "util/number.h"

#define AFTER_EXIT UINT32_MAX
enum { COUNTING_WORK = 500000 }; /* some tenths of a second */

struct call_sweep {
	struct crash_plan *plan;
	struct checker checker;
	struct crash_search search;
	struct crash_state_name only_state;
	struct progress progress;
	size_t findings_told;

	uint64_t count; /* of the cuts to try */
	uint32_t goal;  /* the next of them */
	bool finished;

	struct chips chips;
	struct running_stage program;
	bool is_mounted; /* so `program` has to be ended */
};

static int end_program(struct call_sweep *sweep)
{
	if (!sweep->is_mounted)
		return STATUS_OK;
	sweep->is_mounted = false;
	return chips_finish(&sweep->chips, stage_end(&sweep->program));
}

static void rerun_from_now_on(struct call_sweep *sweep, const char *reason)
{
	progress_clear(&sweep->progress);
	cli_warn("%s; running the program again for each cut, as --rerun does", reason);
	sweep->checker.apart = false;
	sweep->checker.jobs = 1;
}

static int check_trials(void *context, struct crash_trial *trials, size_t count)
{
	return checker_check(&((struct call_sweep *)context)->checker, trials, count);
}

static int confirm(void *context, const struct crash_tree *tree, bool *stands)
{
	struct call_sweep *sweep = context;
	struct checker *checker = &sweep->checker;
	struct crash_trial trial = { .tree = tree, .failed = true };
	const size_t jobs = checker->jobs;

	if (!checker->apart)
		return STATUS_OK;
	checker->jobs = 1;
	int status = jobs > 1 ? checker_check(checker, &trial, 1) : STATUS_OK;

	/* If it passes alone, the checks were in each other's way, and now take turns. */
	*stands = trial.failed;
	if (status || !*stands)
		return status;
	checker->apart = false;
	status = end_program(sweep);
	if (!status)
		status = checker_check(checker, &trial, 1);
	*stands = trial.failed;
	if (*stands) {
		checker->apart = true;
		checker->jobs = jobs;
	} else if (!status) {
		rerun_from_now_on(sweep, "the check fails only beside the program that is held");
	}
	return status;
}

static void tell_findings(struct call_sweep *sweep)
{
	for (; sweep->findings_told < sweep->search.findings.count; sweep->findings_told++) {
		const struct crash_finding *finding =
			&sweep->search.findings.items[sweep->findings_told];

		progress_clear(&sweep->progress);
		outcome_say(sweep->plan, "finding %zu: %s", sweep->findings_told + 1,
			    finding->text);
		outcome_say(sweep->plan, "  then %s", finding->said);
		outcome_say(sweep->plan, "  cure: %s", finding->cure);
	}
}

/* A run may make more calls than the rehearsal, or fewer, so the last cut is "after the exit". */
static void choose_goal(struct call_sweep *sweep)
{
	const struct crash_plan *plan = sweep->plan;
	const uint64_t done = sweep->search.tally.cuts, last = plan->rehearsal->last_cut;

	if (!plan->only_state && sweep->count > last) {
		sweep->goal = sweep->search.next_cut;
		return;
	}
	sweep->finished |= done == sweep->count;
	if (plan->only_state)
		sweep->goal = sweep->only_state.cut;
	else if (done && done + 1 == sweep->count)
		sweep->goal = AFTER_EXIT;
	else
		sweep->goal = (uint32_t)plan_spread(done, sweep->count, 0, last);
}

static int search_cut(struct call_sweep *sweep, const struct crash_timeline *timeline,
		      const struct crash_step *next)
{
	const char *name = sweep->plan->only_state;
	bool *only = name ? crash_state_named(timeline, &sweep->only_state) : NULL;
	int status = sweep->checker.apart ? STATUS_OK : end_program(sweep);

	if (!status && name && (!only || timeline->cut != sweep->only_state.cut))
		status = cli_usage(
			"this run has no state %s; copy --state from a finding of the same "
			"program and model",
			name);
	progress_update(&sweep->progress, min_u64(sweep->search.tally.cuts, sweep->count),
			sweep->count);
	if (!status)
		status = crash_search_cut(&sweep->search, timeline, next, only);
	tell_findings(sweep);
	sweep->finished = !next || crash_search_is_full(&sweep->search);
	choose_goal(sweep);
	free(only);
	return status;
}

/* The program has ended by itself. It passed in the rehearsal, so it should have again. */
static int search_after_exit(struct call_sweep *sweep, const struct crash_timeline *timeline)
{
	struct stage_result *result = &sweep->program.result;
	const int status = end_program(sweep);

	if (status)
		return status;
	if (!result->exit_status)
		return search_cut(sweep, timeline, NULL);
	if (sweep->checker.apart) {
		rerun_from_now_on(sweep, "the program fails if it is held");
		return STATUS_OK;
	}
	progress_clear(&sweep->progress);
	return cli_usage("--run fails when it is run again (status %d: %s); let it reset what it "
			 "keeps outside the mount",
			 result->exit_status, stage_last_line(result));
}

static int start_program(struct call_sweep *sweep)
{
	struct stage run = sweep->plan->run;
	int status = chips_copy(&sweep->plan->start, &sweep->chips);

	run.held = true;
	if (!status)
		status = stage_begin(&sweep->plan->setting, &sweep->chips, &run, &sweep->program);
	sweep->is_mounted = !status;
	return status ? chips_finish(&sweep->chips, status) : STATUS_OK;
}

/* Runs the program from its start, and tries cuts from the goal on for as long as it lives. */
static int follow_program(struct call_sweep *sweep)
{
	struct crash_recording *recording = crash_recording_create(sweep->plan->start_tree);
	struct crash_timeline *timeline = crash_timeline_create(sweep->plan->model, recording);
	int status = start_program(sweep);

	while (!status && sweep->is_mounted && !sweep->finished) {
		const struct crash_call *call = stage_next_call(&sweep->program);

		if (call)
			crash_recording_add(recording, call);
		const struct crash_step *next = crash_timeline_approach(timeline);

		if (!call)
			status = search_after_exit(sweep, timeline);
		else if (next && timeline->cut >= sweep->goal)
			status = search_cut(sweep, timeline, next);
		if (next)
			crash_timeline_advance(timeline);
	}
	const int ended = end_program(sweep);

	crash_timeline_free(timeline);
	crash_recording_free(recording);
	return status ? status : ended;
}

static void report_finding(struct call_sweep *sweep, size_t index)
{
	struct crash_plan *plan = sweep->plan;
	const struct crash_finding *finding = &sweep->search.findings.items[index];
	/* One failure's evidence is enough where mafs's own flash shows it. */
	const bool has_image = outcome_flash_failed(plan);
	json_t *json = outcome_finding(finding);
	struct mirror *mirror = NULL;
	char path[PATH_MAX];
	const bool kept = !has_image && !checker_show(&sweep->checker, finding->tree, &mirror) &&
			  !evidence_keep_tree(plan, mirror->fs, index + 1, path);
	char *choice = crash_format("--state %s", finding->state);
	char *repeat = evidence_repeat_line(plan, choice);

	outcome_say(plan, "Finding %zu has %s state%s, such as %s%s%s", index + 1,
		    count_text(finding->states).text, finding->states == 1 ? "" : "s", choice,
		    kept ? ", whose tree is in " : "", kept ? path : "");
	if (!index && !has_image)
		outcome_say_repeat(plan, repeat);
	json_object_set_new(json, "check", outcome_text(finding->said));
	json_object_set_new(json, "state", json_string(finding->state));
	json_object_set_new(json, "tree", kept ? outcome_text(path) : json_null());
	json_object_set_new(json, "repeat", outcome_command(repeat));
	json_array_append_new(json_object_get(plan->outcome, "findings"), json);
	free(repeat);
	free(choice);
}

static void report(struct call_sweep *sweep)
{
	struct crash_plan *plan = sweep->plan;

	progress_clear(&sweep->progress);
	if (crash_search_is_full(&sweep->search))
		outcome_say(plan, "Stopped at %d findings; cure some, and test again",
			    CRASH_MAX_FINDINGS);
	sweep->search.tally.more_states |= plan->only_state || !sweep->finished;
	outcome_add_tally(plan, &sweep->search.tally);
	json_object_set_new(plan->outcome, "checks",
			    json_integer((json_int_t)sweep->checker.checks));
	json_object_set_new(plan->outcome, "jobs", json_integer((json_int_t)sweep->checker.jobs));
	for (size_t i = 0; i < sweep->search.findings.count; i++)
		report_finding(sweep, i);
}

int call_cuts_try(struct crash_plan *plan)
{
	const uint64_t cuts = plan->rehearsal->last_cut + UINT64_C(1);
	struct call_sweep *sweep = crash_zeroed(sizeof(*sweep));
	int status = STATUS_OK;

	sweep->plan = plan;
	sweep->search.judge = (struct crash_judge){ check_trials, confirm, sweep };
	sweep->search.counting_work = COUNTING_WORK;
	sweep->search.depth = plan_depth(plan);
	sweep->count = plan->only_state    ? 1
		       : plan->wanted_cuts ? min_u64(plan->wanted_cuts, cuts)
					   : cuts;
	sweep->progress = progress_start("cuts");
	if (plan->only_state)
		crash_state_parse(plan->only_state, &sweep->only_state);
	choose_goal(sweep);
	checker_open(&sweep->checker, plan);
	outcome_announce(plan, sweep->count);
	while (!status && !sweep->finished)
		status = follow_program(sweep);
	if (sweep->search.tally.cuts)
		report(sweep);
	crash_search_free(&sweep->search);
	checker_close(&sweep->checker);
	vector_free(&sweep->only_state.lost, NULL);
	free(sweep);
	return status;
}
