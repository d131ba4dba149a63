/*
 * mafs replay: repeats the file calls of an strace log under a directory, on any file system.
 * src/replay does the work, and this file reads the options and reports the result.
 */
#include "cli/formats/replay_summary.h"
#include "cli/options/command.h"
#include "replay/canon.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

enum { MAX_RATIO = 100 };

/*
 * Reads an option that is a path on the traced system, puts its canonical form in `path`, and
 * points *value there. Leaves *value alone if the option was not given. Returns a status.
 */
static int traced_path(const struct args *args, const char *name, char path[PATH_MAX],
		       const char **value)
{
	const char *text = args_text(args, name);

	if (!text)
		return STATUS_OK;
	if (*text != '/' || !canon_clean(path, text))
		return cli_usage("--%s takes an absolute path on the traced system, such as /data",
				 name);
	*value = path;
	return STATUS_OK;
}

/* Calls that failed make the exit status a failure too. The message names the log's line. */
static int report_failures(const struct replay_options *options, const struct replay_tally *tally)
{
	const char *call =
		tally->failure.index ? call_form(tally->failure.index)->name : "the call";
	const char *cause = strerror(-tally->failure.error);

	if (tally->stopped)
		return cli_fail("%s: %s failed in %s: %s, so the replay ends here; %s",
				log_file_line(options->log, tally->failure.line).text, call,
				options->dir, cause,
				tally->failure.error == -ENOSPC ? "give a larger file system"
								: "check that file system");
	if (tally->failures > 0)
		return cli_fail("%s: %s failed in %s: %s (%" PRIu64 " such); give "
				"an empty directory, and a log recorded with strace -f -y",
				log_file_line(options->log, tally->failure.line).text, call,
				options->dir, cause, tally->failures);
	return STATUS_OK;
}

/* The times are printed even if some calls failed, since they still describe the others. */
static int replay_and_report(const struct replay_options *options, bool json)
{
	struct replay_result result;
	int status = replay_strace_log(options, &result);

	if (status == STATUS_OK && json)
		status = replay_print_json(&result);
	else if (status == STATUS_OK)
		replay_print_table(&result);
	if (status == STATUS_OK)
		status = report_failures(options, &result.tally);
	tally_destroy(&result.tally);
	return status;
}

static int run(const struct args *args)
{
	struct replay_options options = {
		.log = { args->operands, (size_t)args->operand_count - 1 },
		.dir = args->operands[args->operand_count - 1],
		.only = "/",
		.ratio = 1,
		.timed = args_given(args, "timed"),
		.force = args_given(args, "force"),
		.skip_bad_lines = args_given(args, "skip-bad-lines"),
	};
	char cwd[PATH_MAX], only[PATH_MAX];
	int status = args_real(args, "ratio", 1, MAX_RATIO, &options.ratio);

	if (status == STATUS_OK)
		status = traced_path(args, "cwd", cwd, &options.cwd);
	if (status == STATUS_OK)
		status = traced_path(args, "only", only, &options.only);
	return status == STATUS_OK ? replay_and_report(&options, args_given(args, "json")) : status;
}

static const struct command_option replay_options[] = {
	{ "timed", NULL, "keep the recorded pace and concurrency", 0 },
	{ "json", NULL, "print the result as JSON", 0 },
	{ "only", "PATH", "skip the files outside PATH on the traced system", 0 },
	{ "ratio", "N", "write data that compresses N to 1 (default 1)", 0 },
	{ "cwd", "PATH", "where the program began, if the log does not tell", 0 },
	{ "skip-bad-lines", NULL, "leave out lines that are not strace's", 0 },
	{ "force", NULL, "let the log overwrite files that are already in DIR", 0 },
	{ 0 },
};

const struct command command_replay = {
	.name = "replay",
	.summary = "repeat the file calls of an strace log",
	.usage = "STRACE_LOG... DIR [--timed] [--json]",
	.help = "Repeats the file calls of a log under DIR, which stands for the traced root, and\n"
		"prints their response times. Nothing outside DIR is touched. Files that the log\n"
		"reads but does not create are made first, and are read cold. The log may be\n"
		"gzipped, or - for standard input. The many files of strace -ff are merged.\n",
	.example = "strace -f -ttt -T -y -o app.log sqlite3 app.db 'create table t(a)'\n"
		   "mafs run --devices 1,4 -- mafs replay app.log {}",
	.options = replay_options,
	.min_operands = 2,
	.max_operands = INT_MAX,
	.run = run,
};
