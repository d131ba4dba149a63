/* mafs run: a command on fresh chips, once for each combination of the listed options. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/formats/stats_query.h"
#include "cli/host/child.h"
#include "cli/host/scratch.h"
#include "cli/options/command.h"
#include "cli/options/trace_options.h"
#include "cli/peers/mounted.h"
#include "cli/report/report.h"
#include "cli/run/prefill.h"
#include "cli/run/table.h"
#include "cli/run/views.h"
#include "fuse/stats_json.h"
#include "text/quote.h"
#include "text/units.h"
#include "trace/text.h"
#include "util/number.h"

/* The options that take lists. The last varies fastest. */
enum axis { AXIS_FLASH, AXIS_SCHEME, AXIS_COMPRESS, AXIS_FS, AXIS_CHANNELS, AXIS_DEVICES, AXES };
static const char *const axis_names[AXES] = { "flash", "scheme",   "compress",
					      "fs",    "channels", "devices" };

struct plan {
	struct args_list lists[AXES];
	struct trial *trials;
	size_t count;
};

static void make_label(const struct plan *plan, struct trial *trial)
{
	const struct mafs_sim_config *sim = &trial->flash.sim;
	const struct mafs_format_options *format = &trial->flash.format;
	const bool schemes = plan->lists[AXIS_SCHEME].count > 1;
	const bool codecs = plan->lists[AXIS_COMPRESS].count > 1;
	const bool named = plan->lists[AXIS_FS].count > 0;
	char name[2 * MAFS_PROFILE_NAME_BYTES], fs[64];

	text_escape(name, sizeof(name), sim->profile.name, strlen(sim->profile.name));
	text_escape_line(fs, sizeof(fs), basename(trial->fs.name));
	snprintf(trial->label, sizeof(trial->label), "%s%s%u x %s%s%s%s%s%s", named ? fs : "",
		 named ? ", " : "", (unsigned)sim->chips, name,
		 channels_text(sim->chips, sim->channels).text, schemes ? ", " : "",
		 schemes ? scheme_names[format->scheme] : "", codecs ? ", " : "",
		 codecs ? compress_names[format->compress - MAFS_COMPRESS_NONE] : "");
}

static int plan_trial(const struct args *args, const struct plan *plan, size_t index)
{
	struct trial *trial = &plan->trials[index];
	struct args chosen = *args;

	for (size_t axis = AXES; axis-- > 0;) {
		const struct args_list *list = &plan->lists[axis];

		if (!list->count)
			continue;
		args_set(&chosen, axis_names[axis], list->items[index % list->count]);
		index /= list->count;
	}
	/* On the real clock, a peer's row would measure what it costs the host to run that peer. */
	if (!args_given(args, "clock") && fs_choice_has_peer(&plan->lists[AXIS_FS]))
		args_set(&chosen, "clock", "virtual");
	int status = flash_options_parse(&chosen, &trial->flash);

	if (!status)
		status = fs_choice_parse(&chosen, args_text(&chosen, "fs"), &trial->fs);
	if (!status)
		status = chips_check_size(&trial->flash);
	if (!status)
		status = run_options_parse(&chosen, &trial->run);
	if (!status)
		status = trace_options_check(&chosen, &trial->flash.sim);
	if (!status)
		make_label(plan, trial);
	return status;
}

/* Every row's options are checked before the first row runs. */
static int make_plan(const struct args *args, struct plan *plan)
{
	int status = STATUS_OK;

	plan->count = 1;
	for (size_t axis = 0; axis < AXES && !status; axis++) {
		status = args_list(args, axis_names[axis], &plan->lists[axis]);
		plan->count *= plan->lists[axis].count ? plan->lists[axis].count : 1;
	}
	if (!status)
		status = fs_choice_check_options(args, &plan->lists[AXIS_FS]);
	if (status)
		return status;
	plan->trials = calloc(plan->count, sizeof(*plan->trials));
	if (!plan->trials)
		return cli_fail("out of memory; give shorter lists");
	for (size_t i = 0; i < plan->count && !status; i++)
		status = plan_trial(args, plan, i);
	return status;
}

static int begin_report(const struct args *args, size_t rows, struct report **report)
{
	const char *path = args_text(args, "report");
	char title[1024] = "";

	if (strcmp(path, "-") == 0)
		return cli_usage("standard output is for the rows; give --report a file's name");
	FILE *out = fmemopen(title, sizeof(title) - 1, "w");

	for (int i = 0; out && i < args->operand_count; i++) {
		fputs(i ? " " : "", out);
		quote_print(args->operands[i], out);
	}
	if (out)
		fclose(out);
	return report_create(path, args_given(args, "force"), title, rows, report);
}

/* A signal outranks a failure of the command, and that a failure of the flash. */
static int exit_status(const struct comparison *comparison)
{
	if (comparison->signals.stop)
		return SIGNALS_STATUS_BASE + comparison->signals.stop;
	for (size_t i = 0; i < json_array_size(comparison->rows); i++) {
		const uint64_t status =
			stats_count(json_array_get(comparison->rows, i), "exit_status");

		if (status)
			return (int)status;
	}
	return comparison->lost_changes ? STATUS_FAILED : STATUS_OK;
}

static int compare(struct comparison *comparison, const struct plan *plan)
{
	int status = signals_open(&comparison->signals);

	for (size_t i = 0; i < plan->count && !status && !comparison->signals.stop; i++)
		status = trial_run(comparison, &plan->trials[i]);
	if (json_array_size(comparison->rows)) {
		/* First, since a reader of the rows that has gone ends this process. */
		if (!status && comparison->report)
			status = report_write(comparison->report);
		if (args_given(comparison->args, "json"))
			stats_json_print(comparison->rows, stdout);
		else
			table_print(comparison->rows, plan->trials);
	}
	return status ? status : exit_status(comparison);
}

static int run(const struct args *args)
{
	struct comparison comparison = { .args = args,
					 .output = args_given(args, "json") ? STDERR_FILENO : -1,
					 .rows = json_array() };
	struct plan plan = { 0 };
	struct scratch scratch;
	int status = make_plan(args, &plan);

	if (!status)
		status = args_real(args, "prefill", 1, PREFILL_MAX_PERCENT,
				   &comparison.prefill_percent);
	for (size_t i = 0; i < plan.count && !status; i++)
		status = mounted_check(&plan.trials[i].fs);
	if (!status)
		status = child_check(args->operands[0]);
	if (!status && args_given(args, "report"))
		status = begin_report(args, plan.count, &comparison.report);
	if (!status && args_given(args, "views"))
		status = views_begin(args_text(args, "views"), args_given(args, "force"));
	if (!status && !(status = scratch_make_mount_point(&scratch))) {
		comparison.dir = scratch.path;
		status = compare(&comparison, &plan);
		scratch_remove(&scratch);
	}
	report_destroy(comparison.report);
	json_decref(comparison.rows);
	free(plan.trials);
	return status;
}

static const struct command_option options[] = {
	{ "fs", "NAME", "mafs, ubifs, jffs2, yaffs2 or ./plug-in (mafs)", 0 },
	{ "fs-options", "LIST", "their mount options, each OPTION or NAME:OPTION", 0 },
	{ "prefill", "PCT", "first bring the flash to steady state at this fill", 0 },
	{ "setup", "CMD", "first run this shell command, and remount", 0 },
	{ "json", NULL, "print JSON; COMMAND's output goes to standard error", 0 },
	{ "report", "FILE", "also write an HTML report", 0 },
	{ "views", "DIR", "also save each row's Flashmon views and trace", 0 },
	{ "force", NULL, "let the report and the views replace files", 0 },
	{ 0 },
};

const struct command command_run = {
	.name = "run",
	.summary = "run a command on fresh chips, and show what the flash went through",
	.usage = "[--fs NAME] [FLASH] [RUN] [OPTION...] -- COMMAND...",
	.help = "Mounts fresh chips in RAM, runs COMMAND, flushes and unmounts. In COMMAND, {}\n"
		"and $MAFS_DIR are the mount point. --fs, --devices, --channels, --flash,\n"
		"--scheme and --compress take comma lists, for a row each. With any --fs but\n"
		"mafs, the clock is virtual unless --clock is given. The exit status is\n"
		"COMMAND's.\n",
	.example = "mafs run --devices 1,2,4 -- dd if=/dev/urandom of={}/file bs=1M count=8",
	.options = options,
	.groups = OPTIONS_FLASH | OPTIONS_RUN,
	.min_operands = 1,
	.max_operands = INT_MAX,
	.takes_command = true,
	.run = run,
};
