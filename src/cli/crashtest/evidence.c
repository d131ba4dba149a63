#include "cli/crashtest/evidence.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/host/scratch.h"
#include "text/quote.h"
#include "text/status.h"
#include "text/units.h"

const char *evidence_last_line(struct stage_result *result)
{
	char *text = result->output;

	for (size_t length = strlen(text); length && isspace((unsigned char)text[length - 1]);)
		text[--length] = '\0';
	char *newline = strrchr(text, '\n'), *line = newline ? newline + 1 : text;

	for (char *at = line; *at; at++)
		if (iscntrl((unsigned char)*at))
			*at = ' ';
	return *line ? line : "no output";
}

void evidence_print_failure(uint64_t cut, struct stage_result *check)
{
	printf("cut %" PRIu64 ": ", cut);
	if (check->timed_out)
		printf("the check hung, and was ended after %s",
		       duration_text(check->elapsed_ns).text);
	else
		printf("the check failed with status %d", check->exit_status);
	if (*check->read_only_reason.text)
		printf(", on a read-only mount (%s)", check->read_only_reason.text);
	printf(": %s\n", evidence_last_line(check));
	fflush(stdout);
}

int evidence_prepare(const struct args *args)
{
	const char *dir = args_text(args, "keep");
	struct stat info;

	if (!dir)
		return STATUS_OK;
	if ((mkdir(dir, ACCESSPERMS) && errno != EEXIST) || stat(dir, &info) || access(dir, W_OK))
		return cli_usage("cannot keep images in %s: %s; choose another --keep", dir,
				 strerror(errno));
	if (!S_ISDIR(info.st_mode))
		return cli_usage("%s is not a directory; choose another --keep", dir);
	return STATUS_OK;
}

/* An earlier image is never replaced. */
static int write_image(const struct chips *chips, const char *dir, uint64_t cut,
		       char path[PATH_MAX])
{
	const struct mafs_sim_options options = { .clock = MAFS_CLOCK_VIRTUAL };
	struct chips image = { .name = path };
	struct mafs_message why;

	snprintf(path, PATH_MAX, "%s/cut-%" PRIu64 ".img", dir, cut);
	for (unsigned copy = 2; !access(path, F_OK); copy++)
		snprintf(path, PATH_MAX, "%s/cut-%" PRIu64 ".%u.img", dir, cut, copy);
	if (mafs_sim_copy(chips->sim, path, &options, &image.sim, &why))
		return cli_fail("%s", why.text);
	return chips_close(&image);
}

static void print_repeat(const struct args *args, uint64_t cut)
{
	fputs("Repeat it with: mafs crashtest", stdout);
	for (size_t i = 0; i < args->given_count; i++) {
		const char *name = args->given[i].name, *value = args->given[i].value;

		if (!strcmp(name, "cuts") || !strcmp(name, "at"))
			continue;
		printf(" --%s", name);
		if (strcmp(name, "paired-pages") != 0) {
			putchar(' ');
			quote_print(value, stdout);
		}
	}
	printf(" --at %" PRIu64 "\n", cut);
}

int evidence_keep(const struct args *args, const struct chips *chips, uint64_t cut)
{
	char fresh[PATH_MAX / 2], path[PATH_MAX];
	const char *dir = args_text(args, "keep");

	snprintf(fresh, sizeof(fresh), "%s/mafs-crashtest.XXXXXX", scratch_parent());
	if (!dir && !(dir = mkdtemp(fresh)))
		return cli_fail("cannot keep the image in %s: %s; give --keep DIR",
				scratch_parent(), strerror(errno));
	const int status = write_image(chips, dir, cut, path);

	if (!status)
		printf("The flash as cut %" PRIu64 " left it: %s\n", cut, path);
	print_repeat(args, cut);
	return status;
}
