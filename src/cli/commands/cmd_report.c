/*
 * mafs report: writes an HTML page about a mount, or about a Flashmon log that was saved from a
 * mount or from a real board. report/ gathers the data and makes the page.
 */
#include <string.h>

#include "cli/host/control_client.h"
#include "cli/host/new_file.h"
#include "cli/options/command.h"
#include "cli/options/profile.h"
#include "cli/report/report.h"

/* A log does not say what chip it came from, so --flash and --size say that for it. */
static int parse_board(const struct args *args, bool is_mount, struct report_board *board)
{
	const char *flash = args_text(args, "flash");
	struct mafs_message why;
	struct datasheet sheet;

	if (is_mount && (flash || args_given(args, "size")))
		return cli_usage("a mount knows its own chips; leave out --flash and --size");
	if (profile_load(flash ? flash : "slc", &sheet, &why))
		return cli_usage("%s", why.text);
	board->profile = sheet.profile;
	return args_size(args, "size", &board->bytes);
}

static int run(const struct args *args)
{
	const char *source = args->operands[0], *output = args_text(args, "output");
	const bool is_mount = control_is_directory(source);
	struct report_board board = { 0 };
	struct report *report = NULL;

	if (!output)
		return cli_usage("no file to write; add -o FILE.html");
	if (strcmp(output, "-") != 0 && !is_mount && new_file_is_same(output, source))
		return cli_usage("%s is the log itself; choose another name for the report",
				 output);
	int status = parse_board(args, is_mount, &board);

	if (!status)
		/*
		 * This comes before the reading, which may be long, so that a bad output name fails
		 * at once.
		 */
		status = report_create(output, args_given(args, "force"), source, 1, &report);
	if (!status)
		status = is_mount ? report_add_mount(report, source)
				  : report_add_log(report, source, &board);
	if (!status)
		status = report_write(report);
	report_destroy(report);
	return status;
}

static const struct command_option options[] = {
	{ "output", "FILE", "the HTML file to write, or - for standard output", 'o' },
	{ "force", NULL, "replace FILE if it exists", 0 },
	{ "flash", "TYPE", "for a log: the board's chip, a preset or INI (slc)", 0 },
	{ "size", "SIZE", "for a log: the partition's size (what the log spans)", 0 },
	{ 0 },
};

const struct command command_report = {
	.name = "report",
	.summary = "write an HTML report on a mount or a Flashmon log",
	.usage = "DIR|LOG -o FILE.html",
	.help = "Writes one page, which needs no network: who wears the flash, why it is slow\n"
		"and how long it will last. DIR is a mount. LOG is a copy of flashmon_log, from\n"
		"mafs or from Flashmon on a board, or - for standard input.\n",
	.example = "mafs report mnt -o report.html\n"
		   "mafs report board.log --flash mlc --size 50M -o board.html",
	.options = options,
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
