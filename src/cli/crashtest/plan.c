#include "cli/crashtest/plan.h"

#include <inttypes.h>

#include "fs/vfs.h"
#include "text/status.h"
#include "util/clock.h"
#include "util/number.h"

enum { SLOWER_FACTOR = 20, LEAST_DEPTH = 4, SHORT_RUN_STATES = 400 };
#define LEAST_LIMIT_NS (30 * NS_PER_SECOND)

int plan_judge_rehearsal(const struct crash_plan *plan, const char *option, struct stage *stage,
			 struct stage_result *result)
{
	if (result->timed_out)
		return cli_usage("--%s takes longer than --timeout with no cut; raise that",
				 option);
	if (result->exit_status)
		return cli_usage("--%s fails with no cut (status %d: %s); make it pass first",
				 option, result->exit_status, stage_last_line(result));
	stage->limit_ns = plan->timeout_ns ? plan->timeout_ns
					   : LEAST_LIMIT_NS + SLOWER_FACTOR * result->elapsed_ns;
	return STATUS_OK;
}

/* Runs a stage with no cut, where it must succeed, and learns how long it may take with one. */
static int rehearse(struct crash_plan *plan, const struct chips *chips, const char *option,
		    struct stage *stage, struct stage_result *result)
{
	stage->limit_ns = plan->timeout_ns;
	const int status = stage_run(&plan->setting, chips, stage, result);

	stage->sink = NULL;
	return status ? status : plan_judge_rehearsal(plan, option, stage, result);
}

static void perform_call(void *tree, const struct crash_call *call)
{
	crash_tree_perform(tree, call);
}

static void record_call(void *recording, const struct crash_call *call)
{
	crash_recording_add(recording, call);
}

static int make_empty_tree(struct crash_plan *plan)
{
	const struct mafs_mount_options options = { .read_only = true, .deterministic = true };
	struct vfs_call call = { 0 };
	struct crash_attr root = { 0 };
	const int status = chips_mount(&plan->start, &options, &call.fs);

	if (status)
		return status;
	const int error = observer_read_attr(&call, VFS_ROOT, &root);

	mafs_unmount(call.fs, NULL);
	plan->start_tree = crash_tree_create(&root);
	return error ? cli_fail("cannot read the new chips; give them fewer faults") : STATUS_OK;
}

static int set_up(struct crash_plan *plan)
{
	struct stage setup = { .command = args_text(plan->setting.args, "setup"),
			       .sink = perform_call };
	struct stage_result result;
	int status = chips_create_formatted(&plan->flash, &plan->start);

	if (!status)
		status = make_empty_tree(plan);
	setup.context = plan->start_tree;
	return !status && setup.command ? rehearse(plan, &plan->start, "setup", &setup, &result)
					: status;
}

static int rehearse_run(struct crash_plan *plan, const struct chips *chips)
{
	struct stage_result result;

	plan->rehearsal = crash_recording_create(plan->start_tree);
	plan->run.sink = record_call;
	plan->run.context = plan->rehearsal;
	/* On mafs itself sync(2) does nothing, and that is what the test should show. */
	plan->run.watch = plan->model == &crash_model_mafs ? WATCH_NOTHING : WATCH_SYNCS;
	const int status = rehearse(plan, chips, "run", &plan->run, &result);

	plan->ops = result.ops;
	if (!status && plan->run.watch && !result.watched)
		cli_warn("sync(2) and syncfs(2) cannot be seen on this machine, so a program that "
			 "relies on them may be blamed wrongly");
	return status;
}

/* Checks that write to one place outside the mount could read each other's results. */
static int decide_jobs(struct crash_plan *plan, const struct chips *chips)
{
	struct stage check = plan->check;
	struct stage_result result;

	if (plan->jobs < 2 || args_given(plan->setting.args, "jobs"))
		return STATUS_OK;
	check.watch = WATCH_OPENS;
	const int status = stage_run(&plan->setting, chips, &check, &result);

	if (!result.watched || result.writes_outside || result.exit_status)
		plan->jobs = 1;
	return status;
}

static int rehearse_check(struct crash_plan *plan, const struct chips *chips)
{
	struct stage_result result;
	struct chips copy = { 0 };
	int status = chips_copy(chips, &copy);

	if (!status)
		status = rehearse(plan, &copy, "check", &plan->check, &result);
	return chips_finish(&copy, status ? status : decide_jobs(plan, chips));
}

int plan_rehearse(struct crash_plan *plan)
{
	struct chips chips = { 0 };
	int status = set_up(plan);

	if (!status)
		status = chips_copy(&plan->start, &chips);
	if (!status)
		status = rehearse_run(plan, &chips);
	if (!status && plan->check.command)
		status = rehearse_check(plan, &chips);
	if (!status && !plan->ops)
		status = cli_usage("--run wrote nothing to the mount; point it at {} or $MAFS_DIR");
	if (!status && plan->only_cut > plan->ops)
		status = cli_usage("--run took only %" PRIu64 " programs and erases; lower --at",
				   plan->ops);
	return chips_finish(&chips, status);
}

size_t plan_depth(const struct crash_plan *plan)
{
	const uint64_t cuts = plan->rehearsal->last_cut + UINT64_C(1);

	return (size_t)(plan->depth ? plan->depth : max_u64(LEAST_DEPTH, SHORT_RUN_STATES / cuts));
}

uint64_t plan_spread(uint64_t index, uint64_t count, uint64_t first, uint64_t last)
{
	return first + (count == 1 ? (last - first) / 2 : index * (last - first) / (count - 1));
}
