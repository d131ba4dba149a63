/* mafs crashtest: does a program survive a power cut, wherever it falls? */
#include <errno.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

#include "cli/crashtest/evidence.h"
#include "cli/crashtest/junit.h"
#include "cli/crashtest/outcome.h"
#include "cli/options/command.h"
#include "cli/peers/mounted.h"
#include "fuse/faults.h"
#include "fuse/stats_json.h"
#include "util/clock.h"
#include "util/number.h"

enum { MAX_TIMEOUT_SECONDS = 86400, MAX_DEPTH = 1000000, MAX_DEFAULT_JOBS = 8 };

/* An empty check, as from a shell variable that is not set, would pass every cut. */
static int take_command(const struct args *args, const char *option, struct stage *stage)
{
	stage->command = args_text(args, option);
	if (stage->command && stage->command[strspn(stage->command, " \t\n")])
		return STATUS_OK;
	return cli_usage("--%s is %s; write mafs crashtest %s", option,
			 stage->command ? "empty" : "missing", args->command->usage);
}

static int take_model(const struct args *args, struct crash_plan *plan)
{
	static const char *const names[] = { "mafs", "ubifs", "ext4", "posix", NULL };
	static const struct crash_model *const models[] = { &crash_model_mafs, &crash_model_ubifs,
							    &crash_model_ext4, &crash_model_posix };
	unsigned index = 0;
	const int status = args_choice(args, "model", names, &index);

	plan->model = models[index];
	return status;
}

static int take_state(const struct args *args, struct crash_plan *plan)
{
	struct crash_state_name name;

	plan->only_state = args_text(args, "state");
	if (!plan->only_state)
		return STATUS_OK;
	const bool is_valid = crash_state_parse(plan->only_state, &name);

	vector_free(&name.lost, NULL);
	return is_valid
		       ? STATUS_OK
		       : cli_usage(
				 "--state %s is not a state; copy one from a finding, such as 12:3",
				 plan->only_state);
}

static int take_jobs(const struct args *args, struct crash_plan *plan)
{
	cpu_set_t cores;
	uint64_t jobs = sched_getaffinity(0, sizeof(cores), &cores)
				? 1
				: min_u64((uint64_t)CPU_COUNT(&cores), MAX_DEFAULT_JOBS);
	const int status = args_number(args, "jobs", 1, PLAN_MAX_JOBS, &jobs);

	plan->rerun = args_given(args, "rerun") || plan->only_state;
	plan->jobs = plan->rerun || plan->only_cut || !plan->check.command ? 0 : (size_t)jobs;
	return status;
}

static int refuse_clashes(const struct args *args, const struct crash_plan *plan)
{
	static const char *const clashes[][2] = { { "cuts", "at" },   { "cuts", "state" },
						  { "at", "state" },  { "tear", "state" },
						  { "at", "depth" },  { "state", "depth" },
						  { "jobs", "rerun" } };
	static const char *const of_checks[] = { "cuts", "at",    "state", "tear",
						 "jobs", "rerun", "keep" };

	for (size_t i = 0; i < COUNT_OF(clashes); i++)
		if (args_given(args, clashes[i][0]) && args_given(args, clashes[i][1]))
			return cli_usage("--%s and --%s exclude each other; keep one",
					 clashes[i][0], clashes[i][1]);
	for (size_t i = 0; i < COUNT_OF(of_checks); i++)
		if (!args_given(args, "check") && args_given(args, of_checks[i]))
			return cli_usage(
				"--check is missing, and --%s needs it; give one, or leave "
				"that out",
				of_checks[i]);
	if (plan->model != &crash_model_mafs &&
	    (args_given(args, "at") || args_given(args, "tear")))
		return cli_usage(
			"--%s is for cuts in mafs's own flash operations; leave it out, or "
			"leave out --model",
			args_given(args, "at") ? "at" : "tear");
	return STATUS_OK;
}

static int take_choices(const struct args *args, struct crash_plan *plan)
{
	unsigned tear = MAFS_TEAR_RANDOM;
	double timeout = 0;
	int status = args_number(args, "cuts", 1, UINT32_MAX, &plan->wanted_cuts);

	if (!status)
		status = args_number(args, "at", 1, UINT64_MAX, &plan->only_cut);
	if (!status)
		status = args_number(args, "depth", 2, MAX_DEPTH, &plan->depth);
	if (!status)
		status = args_choice(args, "tear", fault_tear_names, &tear);
	if (!status)
		status = args_real(args, "timeout", 0.1, MAX_TIMEOUT_SECONDS, &timeout);
	if (!status)
		status = take_state(args, plan);
	plan->run.tear = tear;
	plan->timeout_ns = (uint64_t)(timeout * NS_PER_SECOND);
	return status ? status : take_jobs(args, plan);
}

/* A peer's own operations are cut, so nothing that belongs to a model's search applies. */
static int take_peer(const struct args *args, struct crash_plan *plan)
{
	static const char *const of_models[] = { "model", "depth", "state", "jobs" };

	for (size_t i = 0; i < COUNT_OF(of_models); i++)
		if (args_given(args, of_models[i]))
			return cli_usage(
				"--%s cannot apply to the real %s; leave it out, or leave out --fs",
				of_models[i], plan->fs.name);
	if (!args_given(args, "check"))
		return cli_usage("--fs %s needs a --check; without one, give --model",
				 plan->fs.name);
	plan->model = NULL;
	plan->jobs = 0;
	plan->rerun |= !plan->fs.program.guest;
	/* UBIFS and JFFS2 do not claim to survive paired pages, so a profile alone brings none. */
	if (plan->fs.program.guest)
		plan->flash.sim.profile.paired_pages = args_given(args, "paired-pages");
	return STATUS_OK;
}

static int take_fs(const struct args *args, struct crash_plan *plan)
{
	struct args_list names;
	int status = args_list(args, "fs", &names);

	if (!status && names.count > 1)
		status = cli_usage("--fs takes one name here; run crashtest for each");
	if (!status)
		status = fs_choice_check_options(args, &names);
	if (!status)
		status = fs_choice_parse(args, args_text(args, "fs"), &plan->fs);
	return status || !plan->fs.is_peer ? status : take_peer(args, plan);
}

static int parse(const struct args *args, struct crash_plan *plan)
{
	struct run_options *options = &plan->setting.options;
	int status = take_model(args, plan);

	plan->setting.args = args;
	plan->setting.mount_args = *args;
	args_set(&plan->setting.mount_args, "trace-events", "1024");
	plan->quiet = args_given(args, "json");
	if (!status)
		status = refuse_clashes(args, plan);
	if (!status)
		status = take_command(args, "run", &plan->run);
	if (!status && args_given(args, "check"))
		status = take_command(args, "check", &plan->check);
	if (!status)
		status = flash_options_parse(args, &plan->flash);
	if (!status)
		status = chips_check_size(&plan->flash);
	if (!status)
		status = run_options_parse(args, options);
	options->sim.clock = MAFS_CLOCK_VIRTUAL;
	options->mount.deterministic = true;
	options->mount.wall_times = true;
	options->mount.seed = plan->flash.sim.seed;
	if (!status)
		status = take_choices(args, plan);
	return status ? status : take_fs(args, plan);
}

static int try_cuts(struct crash_plan *plan)
{
	if (plan->fs.is_peer)
		return peer_cuts_try(plan);
	int status = plan_rehearse(plan);

	if (!status && !plan->check.command)
		return warnings_find(plan);
	if (!status && plan->model == &crash_model_mafs && !plan->only_state)
		status = flash_cuts_try(plan);
	return status || plan->only_cut ? status : call_cuts_try(plan);
}

static int test(struct crash_plan *plan)
{
	struct scratch scratch;
	int status = mounted_check(&plan->fs);

	if (!status)
		status = evidence_prepare(plan->setting.args);
	for (; !status && plan->lane_count < plan->jobs; plan->lane_count += !status)
		status = scratch_make_nested_mount_point(&plan->lanes[plan->lane_count]);
	/* This one is made last, so that it is the one in $MAFS_DIR. */
	if (!status && !(status = scratch_make_nested_mount_point(&scratch))) {
		plan->setting.dir = scratch.path;
		status = signals_open(&plan->setting.signals);
		if (!status)
			status = try_cuts(plan);
		scratch_remove(&scratch);
		plan->setting.dir = NULL;
	}
	while (plan->lane_count)
		scratch_remove(&plan->lanes[--plan->lane_count]);
	crash_recording_free(plan->rehearsal);
	crash_tree_free(plan->start_tree);
	return chips_finish(&plan->start, status);
}

static int test_and_report(struct crash_plan *plan, const char *junit_path)
{
	const uint64_t start_ns = clock_now_ns();
	FILE *junit = junit_path ? fopen(junit_path, "we") : NULL;

	if (junit_path && !junit)
		return cli_usage("cannot write %s: %s; choose another --junit", junit_path,
				 strerror(errno));
	outcome_begin(plan);
	int status = outcome_conclude(plan, test(plan));

	if (plan->quiet)
		stats_json_print(plan->outcome, stdout);
	if (junit)
		junit_write(plan->outcome, (double)(clock_now_ns() - start_ns) / NS_PER_SECOND,
			    junit);
	if ((junit && fclose(junit)) || fflush(stdout) || ferror(stdout)) {
		cli_say("cannot write the results: %s; send them elsewhere", strerror(errno));
		status = status ? status : CRASH_STATUS_UNTESTED;
	}
	json_decref(plan->outcome);
	return status;
}

static int run(const struct args *args)
{
	struct crash_plan *plan = crash_zeroed(sizeof(*plan));
	int status = parse(args, plan);

	if (status == STATUS_FAILED)
		status = CRASH_STATUS_UNTESTED;
	if (!status)
		status = test_and_report(plan, args_text(args, "junit"));
	free(plan);
	return status;
}

static const struct command_option options[] = {
	{ "model", "NAME", "what a cut may leave: mafs, ubifs, ext4, posix (mafs)", 0 },
	{ "fs", "NAME", "or cut the real ubifs, jffs2, yaffs2 or a ./plug-in", 0 },
	{ "fs-options", "LIST", "its mount options", 0 },
	{ "setup", "CMD", "runs once, and is flushed; every cut starts from there", 0 },
	{ "run", "CMD", "the program under test", 0 },
	{ "check", "CMD", "runs after each cut; exits 0 if all is well", 0 },
	{ "depth", "N", "states to try at each cut (4; more for short programs)", 0 },
	{ "cuts", "N", "try only so many cuts, spread evenly", 0 },
	{ "state", "STATE", "try only this state, which a finding has named", 0 },
	{ "at", "N", "try only the cut in the Nth program or erase", 0 },
	{ "tear", "KIND", "only random, erased, whole, unreadable or unstable", 0 },
	{ "jobs", "N", "checks at one time (the cores, if the check allows it)", 0 },
	{ "rerun", NULL, "run the program afresh for each cut; never hold it", 0 },
	{ "timeout", "SECONDS", "ends a command that hangs (30 + 20 x its usual time)", 0 },
	{ "keep", "DIR", "for failing trees and images (a temporary directory)", 0 },
	{ "json", NULL, "print JSON", 0 },
	{ "junit", "FILE", "also write the result as JUnit XML", 0 },
	{ 0 },
};

const struct command command_crashtest = {
	.name = "crashtest",
	.summary = "find out whether a program survives power cuts",
	.usage = "[FLASH] [--model NAME | --fs NAME] [--setup CMD] --run CMD [--check CMD]",
	.help = "Cuts the power after each call of --run, runs --check on what the model's file\n"
		"system may leave, and names the calls that are to blame. With no --check it\n"
		"warns of files that a cut can damage. The commands go through sh -c, where {}\n"
		"and $MAFS_DIR are the mount point. Exits 1 if a check fails, and 3 if it could\n"
		"not test. With --fs the cuts fall in a real file system's flash operations.\n",
	.example = "mafs crashtest --model ubifs --setup 'echo old >{}/file' \\\n"
		   "  --run 'echo new >{}/tmp && sync {}/tmp && mv {}/tmp {}/file' \\\n"
		   "  --check 'grep -qx -e old -e new {}/file'",
	.options = options,
	.groups = OPTIONS_FLASH,
	.run = run,
};
