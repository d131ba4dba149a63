/*
 * mafs fsck: checks an image, and repairs it if asked to.
 *
 * It also runs as fsck.mafs, so it takes the flags of fsck(8) and gives its exit statuses, which
 * differ from those of every other subcommand.
 */
#include <errno.h>
#include <mafs/check.h>
#include <stdio.h>
#include <string.h>

#include "cli/chips/chips.h"
#include "cli/options/command.h"
#include "text/progress.h"
#include "text/quote.h"
#include "text/units.h"
#include "trace/text.h"

/* The exit statuses of fsck(8). Where several apply, the status is their sum. */
enum {
	FSCK_CLEAN = 0,
	FSCK_REPAIRED = 1,
	FSCK_DAMAGED = 4,
	FSCK_FAILED = 8,
	FSCK_USAGE = 16,
};

/*
 * Prints text from the image. A name there may hold any bytes, so those that could break the line
 * or drive the terminal are shown as \xNN. So is a backslash, to keep that form unambiguous.
 */
static void print_escaped(const char *text)
{
	for (const char *end = text + strlen(text); text < end;) {
		const size_t safe = *text == '\\' ? 0 : text_safe_bytes(text, (size_t)(end - text));

		if (safe)
			fwrite(text, 1, safe, stdout);
		else
			printf("\\x%02x", (unsigned char)*text);
		text += safe ? safe : 1;
	}
}

/* Findings go to standard output as they are made. The progress line is wiped first. */
static void print_finding(void *context, const struct mafs_finding *finding)
{
	progress_clear(context);
	if (finding->kind == MAFS_FINDING_NOTE)
		fputs("note: ", stdout);
	if (finding->path) {
		print_escaped(finding->path);
		fputs(": ", stdout);
	}
	print_escaped(finding->text);
	putchar('\n');
}

static void show_progress(void *context, uint64_t done, uint64_t total)
{
	progress_update(context, done / 1024, total / 1024);
}

static void print_count(const char *before, uint64_t count, const char *one, const char *many)
{
	printf("%s%s %s", before, count_text(count).text, count == 1 ? one : many);
}

/* Prints the last line of a check, and the command that repairs any problems that are left. */
static void print_summary(const char *name, const struct mafs_check_result *result, bool repaired)
{
	print_escaped(name);
	if (result->problems)
		print_count(repaired ? ": repaired " : ": ", result->problems, "problem",
			    "problems");
	else
		fputs(": clean", stdout);
	if (result->damaged_files)
		print_count(", ", result->damaged_files, "damaged file", "damaged files");
	print_count("; ", result->inodes - result->directories, "file", "files");
	print_count(" in ", result->directories, "directory", "directories");
	printf(", %s of data\n", size_text(result->file_bytes).text);
	if (!result->problems || repaired)
		return;
	fputs("To repair it: mafs fsck --repair ", stdout);
	quote_print(name, stdout);
	putchar('\n');
}

/* Closes the chips, and returns the exit status. A repair counts only once the image is written. */
static int check_or_repair(struct chips *chips, bool repair)
{
	struct progress progress = progress_start("checking, KiB");
	const struct mafs_check_options options = { .report = print_finding,
						    .progress = show_progress,
						    .context = &progress };
	struct mafs_check_result result;
	struct mafs_message why;
	const int error =
		(repair ? mafs_repair : mafs_check)(&chips->array, &options, &result, &why);

	progress_clear(&progress);
	if (error)
		cli_say("cannot %s %s: %s", repair ? "repair" : "check", chips->name, why.text);
	if (chips_finish(chips, error ? STATUS_FAILED : STATUS_OK) != STATUS_OK)
		return FSCK_FAILED | (result.problems ? FSCK_DAMAGED : 0);
	print_summary(chips->name, &result, repair);
	if (!result.problems)
		return FSCK_CLEAN;
	return repair ? FSCK_REPAIRED : FSCK_DAMAGED;
}

static int run(const struct args *args)
{
	const bool repair =
		args_given(args, "repair") || args_given(args, "preen") || args_given(args, "auto");
	struct chips chips;

	if (repair && args_given(args, "no-change")) {
		cli_say("-n forbids the repair that another option asks for; give only one");
		return FSCK_USAGE;
	}
	if (chips_open(args->operands[0], repair ? CHIPS_READ_WRITE : CHIPS_READ_ONLY, &chips))
		return FSCK_FAILED;
	const int status = check_or_repair(&chips, repair);

	/* main() would report this with status 1, which to fsck(8) means a repair. */
	if (!fflush(stdout) && !ferror(stdout))
		return status;
	cli_say("cannot write the output: %s; send it elsewhere", strerror(errno));
	return status | FSCK_FAILED;
}

/* Boot scripts pass -a, -p and -f to every file system's checker, so they must be accepted. */
static const struct command_option options[] = {
	{ "repair", NULL, "mend what is wrong, saving all that can be saved", 'y' },
	{ "preen", NULL, "the same as --repair, for fsck(8)", 'p' },
	{ "auto", NULL, "the same as --repair, for fsck(8)", 'a' },
	{ "no-change", NULL, "write nothing, which is the default", 'n' },
	{ "force", NULL, "for fsck(8); every check is a full one", 'f' },
	{ 0 },
};

const struct command command_fsck = {
	.name = "fsck",
	.summary = "check an image, and repair it",
	.usage = "IMAGE [--repair]",
	.help = "Reads all of an image that is not mounted, file data included, and names each\n"
		"problem and each damaged file. Writes nothing without --repair. A repair puts\n"
		"files that have lost their names in /lost+found, and can be run again if it is\n"
		"cut short. The exit status is fsck(8)'s: 0 clean, 1 repaired, 4 problems are\n"
		"left, 8 could not finish, 16 wrong usage.\n",
	.example = "mafs fsck flash.img",
	.options = options,
	.min_operands = 1,
	.max_operands = 1,
	.usage_status = FSCK_USAGE,
	.run = run,
};
