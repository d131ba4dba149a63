#include "cli/crashtest/evidence.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/trees/extract.h"
#include "text/quote.h"
#include "text/status.h"
#include "util/number.h"

int evidence_prepare(const struct args *args)
{
	const char *dir = args_text(args, "keep");
	struct stat info;

	if (!dir)
		return STATUS_OK;
	if ((mkdir(dir, ACCESSPERMS) && errno != EEXIST) || stat(dir, &info) || access(dir, W_OK))
		return cli_usage("cannot keep failures in %s: %s; choose another --keep", dir,
				 strerror(errno));
	if (!S_ISDIR(info.st_mode))
		return cli_usage("%s is not a directory; choose another --keep", dir);
	return STATUS_OK;
}

int evidence_choose_path(struct crash_plan *plan, const char *kind, uint64_t number,
			 const char *suffix, char path[PATH_MAX])
{
	const char *dir = args_text(plan->setting.args, "keep");

	if (!dir && !*plan->evidence_dir) {
		snprintf(plan->evidence_dir, sizeof(plan->evidence_dir), "%s/mafs-crashtest.XXXXXX",
			 scratch_parent());
		if (!mkdtemp(plan->evidence_dir)) {
			*plan->evidence_dir = '\0';
			return cli_fail("cannot keep the failure in %s: %s; give --keep DIR",
					scratch_parent(), strerror(errno));
		}
	}
	dir = dir ? dir : plan->evidence_dir;
	snprintf(path, PATH_MAX, "%s/%s-%" PRIu64 "%s", dir, kind, number, suffix);
	for (unsigned copy = 2; !access(path, F_OK); copy++)
		snprintf(path, PATH_MAX, "%s/%s-%" PRIu64 ".%u%s", dir, kind, number, copy, suffix);
	return STATUS_OK;
}

int evidence_keep_image(struct crash_plan *plan, const struct chips *chips, uint64_t cut,
			char path[PATH_MAX])
{
	const struct mafs_sim_options options = { .clock = MAFS_CLOCK_VIRTUAL };
	struct chips image = { .name = path };
	struct mafs_message why;
	const int status = evidence_choose_path(plan, "cut", cut, ".img", path);

	if (status)
		return status;
	if (mafs_sim_copy(chips->sim, path, &options, &image.sim, &why))
		return cli_fail("%s", why.text);
	return chips_close(&image);
}

int evidence_keep_tree(struct crash_plan *plan, struct mafs *fs, uint64_t finding,
		       char path[PATH_MAX])
{
	int status = evidence_choose_path(plan, "finding", finding, "", path);

	if (status)
		return status;
	const int here = open(".", O_PATH | O_DIRECTORY | O_CLOEXEC);

	if (here < 0 || mkdir(path, S_IRWXU) || chdir(path))
		status = cli_fail("cannot keep a tree in %s: %s; choose another --keep", path,
				  strerror(errno));
	else
		status = extract_here(fs);
	if (here >= 0 && fchdir(here))
		status = cli_fail("cannot return from %s: %s; run from another directory", path,
				  strerror(errno));
	if (here >= 0)
		close(here);
	return status;
}

static bool is_one_of(const char *name, const char *const *names, size_t count)
{
	while (count--)
		if (!strcmp(name, names[count]))
			return true;
	return false;
}

char *evidence_repeat_line(const struct crash_plan *plan, const char *choice)
{
	static const char *const left_out[] = { "cuts", "at",    "tear", "state", "depth",
						"jobs", "rerun", "json", "junit" };
	const struct args *args = plan->setting.args;
	char *line = NULL;
	size_t bytes = 0;
	FILE *out = open_memstream(&line, &bytes);

	if (!out)
		return crash_format("the same options and %s", choice);
	fputs("mafs crashtest", out);
	for (size_t i = 0; i < args->given_count; i++) {
		const char *name = args->given[i].name;

		if (is_one_of(name, left_out, COUNT_OF(left_out)))
			continue;
		fprintf(out, " --%s", name);
		if (strcmp(name, "paired-pages") != 0) {
			fputc(' ', out);
			quote_print(args->given[i].value, out);
		}
	}
	fprintf(out, " %s", choice);
	fclose(out);
	return line;
}
