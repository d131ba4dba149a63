/*
 * Cuts the power in each program and erase of a peer, and once more after the last.
 *
 * The peer is held at each such request. The cut falls on a copy of the chips, and a second peer
 * mounts that for the check. A held guest stands still with all its processes, so the check finds
 * what the program had noted outside the mount by then, and one run serves for all cuts. A plug-in
 * occupies the mount point, so there each run ends at its first cut.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/crashtest/evidence.h"
#include "cli/crashtest/outcome.h"
#include "cli/crashtest/peer_stage.h"
#include "cli/crashtest/sweep.h"
#include "text/status.h"
#include "text/units.h"
#include "util/number.h"

/* No peer claims to survive an unstable page, so that tear is tried only if it is asked for. */
static const enum mafs_tear usual_tears[] = { MAFS_TEAR_ERASED, MAFS_TEAR_UNREADABLE,
					      MAFS_TEAR_WHOLE };

/* The chips as each tear of one cut leaves them. */
struct torn {
	uint64_t cut;
	size_t count;
	enum mafs_tear tears[COUNT_OF(usual_tears)];
	struct chips chips[COUNT_OF(usual_tears)];
};

struct peer_sweep {
	struct flash_sweep cuts;
	uint64_t ops;     /* that this run has got through */
	struct torn torn; /* waits for its checks, if it has a count */
	int status;
};

static int rehearse(struct crash_plan *plan, const struct chips *chips, const char *option,
		    struct peer_stage how, struct stage *stage, uint64_t *late_ops)
{
	struct stage_result result;

	how.command = stage->command;
	how.limit_ns = plan->timeout_ns;
	const int status = peer_stage_run(plan, chips, &how, &result, late_ops);

	if (late_ops)
		plan->ops = result.ops;
	return status ? status : plan_judge_rehearsal(plan, option, stage, &result);
}

static int rehearse_all(struct crash_plan *plan, uint64_t *late_ops)
{
	struct stage setup = { .command = args_text(plan->setting.args, "setup") };
	struct chips chips = { 0 };
	int status = chips_create(NULL, "the chips in RAM", &plan->flash, &plan->start);

	if (!status)
		status = rehearse(plan, &plan->start, "setup",
				  (struct peer_stage){ .blank = true, .unmounts = true }, &setup,
				  NULL);
	if (!status)
		status = chips_copy(&plan->start, &chips);
	if (!status)
		status = rehearse(plan, &chips, "run",
				  (struct peer_stage){ .writes_back = true, .unmounts = true },
				  &plan->run, late_ops);
	if (!status)
		status = rehearse(plan, &chips, "check", (struct peer_stage){ 0 }, &plan->check,
				  NULL);
	if (!status && !plan->ops)
		status = cli_usage("--run wrote nothing to the mount; point it at {} or $MAFS_DIR");
	if (!status && plan->only_cut > plan->ops + 1)
		status = cli_usage("--run took only %" PRIu64 " programs and erases; lower --at",
				   plan->ops);
	return chips_finish(&chips, status);
}

/* An unstable page reads well during one power-on, so there a first mount comes before the check.
 */
static int run_after_cut(struct crash_plan *plan, const struct chips *chips, enum mafs_tear tear,
			 const char *command, struct stage_result *result)
{
	struct peer_stage stage = { .limit_ns = plan->check.limit_ns,
				    .after_cut = true,
				    .unmounts = true };
	struct chips copy = { 0 };
	int status = chips_copy(chips, &copy);

	*result = (struct stage_result){ 0 };
	if (!status && tear == MAFS_TEAR_UNSTABLE)
		status = peer_stage_run(plan, &copy, &stage, result, NULL);
	stage.command = command;
	stage.unmounts = false;
	if (!status && !result->exit_status)
		status = peer_stage_run(plan, &copy, &stage, result, NULL);
	return chips_finish(&copy, status);
}

/* As on mafs, a cut is done at the first tear that fails. */
static int check_torn(struct peer_sweep *sweep, int status)
{
	struct crash_plan *plan = sweep->cuts.plan;
	struct torn *torn = &sweep->torn;
	struct stage_result result = { 0 };

	for (size_t i = 0; i < torn->count; i++) {
		if (!status && !result.exit_status) {
			status = run_after_cut(plan, &torn->chips[i], torn->tears[i],
					       plan->check.command, &result);
			if (!status && result.exit_status)
				sweep_note_failure(&sweep->cuts, torn->cut, torn->tears[i], &result,
						   &torn->chips[i]);
		}
		status = chips_finish(&torn->chips[i], status);
	}
	torn->count = 0;
	sweep->cuts.done += !status;
	return status;
}

static size_t choose_tears(const struct crash_plan *plan, uint64_t cut, enum mafs_tear *tears)
{
	uint64_t random = mix64(plan->flash.sim.seed) + cut;

	if (!args_given(plan->setting.args, "tear")) {
		memcpy(tears, usual_tears, sizeof(usual_tears));
		return COUNT_OF(usual_tears);
	}
	tears[0] = plan->run.tear;
	if (tears[0] == MAFS_TEAR_RANDOM)
		tears[0] = usual_tears[random_below(&random, COUNT_OF(usual_tears))];
	return 1;
}

static int tear(struct peer_sweep *sweep, struct server *server, uint64_t cut)
{
	struct torn *torn = &sweep->torn;
	int error = 0;

	*torn = (struct torn){ .cut = cut };
	torn->count = choose_tears(sweep->cuts.plan, cut, torn->tears);
	for (size_t i = 0; i < torn->count && !error; i++) {
		torn->chips[i].name = sweep->cuts.plan->start.name;
		error = server_cut_copy(server, (uint32_t)(cut - sweep->ops), torn->tears[i],
					&torn->chips[i].sim);
	}
	return error ? cli_fail("out of memory for copies of the chips; lower --size") : STATUS_OK;
}

static bool at_write(void *context, struct server *server)
{
	struct peer_sweep *sweep = context;
	struct flash_sweep *cuts = &sweep->cuts;
	const uint64_t end = sweep->ops + server_held_writes(server);

	/* If every point is wanted, so are those of a run that is longer than the rehearsal was. */
	if (cuts->count == cuts->points && end >= cuts->points)
		cuts->count = cuts->points = end + 1;
	while (!sweep->status && cuts->done < cuts->count && sweep_next(cuts) <= end) {
		sweep->status = tear(sweep, server, sweep_next(cuts));
		if (cuts->plan->rerun)
			return false;
		sweep->status = check_torn(sweep, sweep->status);
	}
	sweep->ops = end;
	return !sweep->status && cuts->done < cuts->count;
}

/* Tries at least one cut. One that this run does not come to falls after its last operation. */
static int run_once(struct peer_sweep *sweep)
{
	struct crash_plan *plan = sweep->cuts.plan;
	const struct peer_stage stage = { .command = plan->run.command,
					  .limit_ns = plan->run.limit_ns,
					  .writes_back = true,
					  .at_write = at_write,
					  .context = sweep };
	struct stage_result result = { 0 };
	struct chips chips = { 0 };
	int status = chips_copy(&plan->start, &chips);

	sweep->ops = 0;
	if (!status)
		status = peer_stage_run(plan, &chips, &stage, &result, NULL);
	status = status ? status : sweep->status;
	if (!status && result.exit_status)
		status = cli_fail(
			"--run passed once, but now %s (%s); make it repeatable, or if the "
			"check disturbs it give --rerun",
			result.timed_out ? "hangs" : "fails", stage_last_line(&result));
	if (!status && !sweep->torn.count && sweep->cuts.done < sweep->cuts.count) {
		sweep->torn = (struct torn){
			sweep_next(&sweep->cuts), 1, { MAFS_TEAR_WHOLE }, { chips }
		};
		sweep->cuts.count = sweep->cuts.done + 1;
		chips = (struct chips){ 0 };
	}
	return chips_finish(&chips, sweep->torn.count ? check_torn(sweep, status) : status);
}

/* Nothing else can read a peer's image, so the peer copies its files out. */
static void keep_tree(struct flash_sweep *cuts)
{
	struct stage_result result;
	char path[PATH_MAX];

	if (evidence_choose_path(cuts->plan, "cut", cuts->first_failure, "", path) ||
	    setenv("MAFS_TREE", path, true))
		return;
	if (!run_after_cut(cuts->plan, &cuts->evidence, cuts->first_tear,
			   "cp -RP --preserve=links,mode -- \"$MAFS_DIR\" \"$MAFS_TREE\"",
			   &result) &&
	    !*result.peer_failure.text)
		memcpy(cuts->tree, path, sizeof(path));
}

int peer_cuts_try(struct crash_plan *plan)
{
	uint64_t late_ops = 0;
	int status = rehearse_all(plan, &late_ops);

	if (status)
		return status;
	struct peer_sweep sweep = { .cuts = sweep_begin(plan, plan->ops + 1) };

	outcome_say(
		plan,
		"--run takes %s programs and erases on %s, %s of them after it has ended; cutting "
		"the power %s %s",
		count_text(plan->ops).text, plan->fs.name, count_text(late_ops).text,
		sweep.cuts.count > plan->ops ? "in each, and" : "at",
		sweep.cuts.count > plan->ops ? "after the last"
					     : count_text(sweep.cuts.count).text);
	while (!status && sweep.cuts.done < sweep.cuts.count)
		status = run_once(&sweep);
	if (!status && sweep.cuts.first_failure)
		keep_tree(&sweep.cuts);
	return sweep_end(&sweep.cuts, status);
}
