/* mafs crashtest: does a program survive a power cut, wherever it falls? */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "cli/chips/instance.h"
#include "cli/crashtest/evidence.h"
#include "cli/host/scratch.h"
#include "cli/options/command.h"
#include "fuse/faults.h"
#include "text/progress.h"
#include "text/units.h"
#include "util/clock.h"
#include "util/number.h"

enum { FAILURES_SHOWN = 10, SLOWER_FACTOR = 20, MAX_TIMEOUT_SECONDS = 86400 };
#define LEAST_LIMIT_NS (30 * NS_PER_SECOND)

struct sweep {
	struct stage_setting setting;
	struct flash_options flash;
	struct stage run, check;
	uint64_t wanted_cuts, only_cut; /* 0 if not given */
	uint64_t timeout_ns;            /* the same */

	struct chips start; /* as --setup left them */
	uint64_t ops;       /* of --run, with no cut */
	uint64_t failures, first_failure;
	struct chips evidence; /* as the first failing cut left them */
};

/* An empty check, as from a shell variable that is not set, would pass every cut. */
static int take_command(const struct args *args, const char *option, struct stage *stage)
{
	stage->command = args_text(args, option);
	if (stage->command && stage->command[strspn(stage->command, " \t\n")])
		return STATUS_OK;
	return cli_usage("--%s is %s; write mafs crashtest %s", option,
			 stage->command ? "empty" : "missing", args->command->usage);
}

static int parse(const struct args *args, struct sweep *sweep)
{
	unsigned tear = MAFS_TEAR_RANDOM;
	double timeout = 0;

	sweep->setting.args = args;
	if (args_given(args, "cuts") && args_given(args, "at"))
		return cli_usage("--cuts and --at exclude each other; keep one");
	int status = take_command(args, "run", &sweep->run);

	if (!status)
		status = take_command(args, "check", &sweep->check);
	if (!status)
		status = flash_options_parse(args, &sweep->flash);
	if (!status)
		status = chips_check_size(&sweep->flash);
	if (!status)
		status = run_options_parse(args, &sweep->setting.options);
	if (!status)
		status = args_number(args, "cuts", 1, UINT32_MAX, &sweep->wanted_cuts);
	if (!status)
		status = args_number(args, "at", 1, UINT64_MAX, &sweep->only_cut);
	if (!status)
		status = args_choice(args, "tear", fault_tear_names, &tear);
	if (!status)
		status = args_real(args, "timeout", 0.1, MAX_TIMEOUT_SECONDS, &timeout);
	sweep->run.tear = tear;
	sweep->timeout_ns = (uint64_t)(timeout * NS_PER_SECOND);
	sweep->setting.options.sim.clock = MAFS_CLOCK_VIRTUAL;
	sweep->setting.options.mount.deterministic = true;
	sweep->setting.options.mount.wall_times = true;
	sweep->setting.options.mount.seed = sweep->flash.sim.seed;
	return status;
}

/* Runs a stage with no cut, where it must succeed, and learns how long it may take with one. */
static int rehearse(struct sweep *sweep, const struct chips *chips, const char *option,
		    struct stage *stage, struct stage_result *result)
{
	stage->limit_ns = sweep->timeout_ns;
	const int status = stage_run(&sweep->setting, chips, stage, result);

	if (status)
		return status;
	if (result->timed_out)
		return cli_usage("--%s takes longer than --timeout with no cut; raise that",
				 option);
	if (result->exit_status)
		return cli_usage("--%s fails with no cut (status %d: %s); make it pass first",
				 option, result->exit_status, evidence_last_line(result));
	if (!stage->limit_ns)
		stage->limit_ns = LEAST_LIMIT_NS + SLOWER_FACTOR * result->elapsed_ns;
	return STATUS_OK;
}

static int learn(struct sweep *sweep)
{
	struct stage setup = { .command = args_text(sweep->setting.args, "setup") };
	struct stage_result result = { 0 };
	struct chips chips = { 0 };
	int status = chips_create_formatted(&sweep->flash, &sweep->start);

	if (!status && setup.command)
		status = rehearse(sweep, &sweep->start, "setup", &setup, &result);
	if (!status)
		status = chips_copy(&sweep->start, &chips);
	if (!status)
		status = rehearse(sweep, &chips, "run", &sweep->run, &result);
	sweep->ops = result.ops;
	if (!status)
		status = rehearse(sweep, &chips, "check", &sweep->check, &result);
	if (!status && !sweep->ops)
		status = cli_usage("--run wrote nothing to the mount; point it at {} or $MAFS_DIR");
	if (!status && sweep->only_cut > sweep->ops)
		status = cli_usage("--run took only %" PRIu64 " programs and erases; lower --at",
				   sweep->ops);
	return chips_finish(&chips, status);
}

/* The check runs on a copy, so that the evidence is not what recovery and the check made of it. */
static int try_cut(struct sweep *sweep, uint64_t cut, struct progress *progress)
{
	struct chips chips = { 0 }, copy = { 0 };
	struct stage_result result;
	int status = chips_copy(&sweep->start, &chips);

	sweep->run.cut = cut;
	if (!status)
		status = stage_run(&sweep->setting, &chips, &sweep->run, &result);
	if (!status)
		status = chips_copy(&chips, &copy);
	if (!status)
		status = stage_run(&sweep->setting, &copy, &sweep->check, &result);
	if (!status && result.exit_status) {
		progress_clear(progress);
		if (sweep->failures < FAILURES_SHOWN)
			evidence_print_failure(cut, &result);
		if (!sweep->failures++) {
			sweep->first_failure = cut;
			sweep->evidence = chips;
			chips = (struct chips){ 0 };
		}
	}
	return chips_finish(&chips, chips_finish(&copy, status));
}

/* The `index`th of `count` cuts, spread evenly from the first operation to the last. */
static uint64_t cut_at(const struct sweep *sweep, uint64_t index, uint64_t count)
{
	if (sweep->only_cut)
		return sweep->only_cut;
	return count == 1 ? divide_up(sweep->ops, 2) : 1 + index * (sweep->ops - 1) / (count - 1);
}

static int try_cuts(struct sweep *sweep)
{
	const uint64_t wanted = sweep->only_cut ? 1 : sweep->wanted_cuts;
	const uint64_t count = wanted ? min_u64(wanted, sweep->ops) : sweep->ops;
	struct progress progress = progress_start("cuts");
	uint64_t done = 0;
	int status = STATUS_OK;

	printf("--run takes %s programs and erases; cutting the power in %s of them\n",
	       count_text(sweep->ops).text, count == sweep->ops ? "each" : count_text(count).text);
	for (; done < count && !status; done += !status) {
		progress_update(&progress, done, count);
		status = try_cut(sweep, cut_at(sweep, done, count), &progress);
	}
	progress_clear(&progress);
	printf("%s cut%s: %s passed, %s failed\n", count_text(done).text, done == 1 ? "" : "s",
	       count_text(done - sweep->failures).text, count_text(sweep->failures).text);
	if (!sweep->failures)
		return status;
	evidence_keep(sweep->setting.args, &sweep->evidence, sweep->first_failure);
	return status ? status : STATUS_FAILED;
}

static int run(const struct args *args)
{
	struct sweep sweep = { 0 };
	struct scratch scratch;
	int status = parse(args, &sweep);

	if (!status)
		status = instance_check_fuse();
	if (!status)
		status = evidence_prepare(args);
	if (!status)
		status = scratch_make_mount_point(&scratch);
	if (status)
		return status;
	sweep.setting.dir = scratch.path;
	status = signals_open(&sweep.setting.signals);
	if (!status)
		status = learn(&sweep);
	if (!status)
		status = try_cuts(&sweep);
	scratch_remove(&scratch);
	return chips_finish(&sweep.start, chips_finish(&sweep.evidence, status));
}

static const struct command_option options[] = {
	{ "setup", "CMD", "runs once, and is flushed; every cut starts from there", 0 },
	{ "run", "CMD", "the program under test", 0 },
	{ "check", "CMD", "runs after each cut; exits 0 if all is well", 0 },
	{ "cuts", "N", "try only so many cuts, spread evenly", 0 },
	{ "at", "N", "try only the cut in the Nth program or erase", 0 },
	{ "tear", "KIND", "random, erased, whole, unreadable or unstable (random)", 0 },
	{ "timeout", "SECONDS", "ends a command that hangs (30 + 20 x its usual time)", 0 },
	{ "keep", "DIR", "for the first failing image (a temporary directory)", 0 },
	{ 0 },
};

const struct command command_crashtest = {
	.name = "crashtest",
	.summary = "find out whether a program survives power cuts",
	.usage = "[FLASH] [--setup CMD] --run CMD --check CMD [--cuts N] [--keep DIR]",
	.help = "Cuts the power in each flash operation of --run in turn, mounts again, and runs\n"
		"--check. Exits 1 if any check fails. The commands go through sh -c, where {} and\n"
		"$MAFS_DIR are the mount point.\n",
	.example = "mafs crashtest --setup 'echo old >{}/file' \\\n"
		   "  --run 'echo new >{}/tmp && sync {}/tmp && mv {}/tmp {}/file' \\\n"
		   "  --check 'grep -qx -e old -e new {}/file'",
	.options = options,
	.groups = OPTIONS_FLASH,
	.run = run,
};
