#include "cli/run/views.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fuse/trace_files.h"
#include "text/status.h"
#include "util/number.h"

static int refuse(const char *path, int error)
{
	return cli_fail("cannot write %s: %s; give --views another folder", path, strerror(error));
}

int views_begin(const char *folder, bool force)
{
	char inside[PATH_MAX];

	if (mkdir(folder, 0777) == 0)
		return STATUS_OK;
	if (errno != EEXIST)
		return refuse(folder, errno);
	if (!force)
		return cli_fail("%s exists; give --force to write the views into it", folder);
	snprintf(inside, sizeof(inside), "%s/.", folder);
	return access(inside, W_OK) ? refuse(folder, errno) : STATUS_OK;
}

static int save(const char *path, const struct served *served, const char *name)
{
	FILE *out = fopen(path, "we");

	if (!out)
		return refuse(path, errno);
	const int error = trace_files_print(served, name, out);

	if (fclose(out))
		return refuse(path, errno);
	return error ? refuse(path, -error) : STATUS_OK;
}

int views_save(const char *folder, size_t number, const struct served *served)
{
	static const char *const names[] = { "flashmon", "flashmon_log", "trace", "trace_log",
					     "wear" };
	char path[PATH_MAX];
	int status = STATUS_OK;

	snprintf(path, sizeof(path), "%s/%zu", folder, number);
	if (mkdir(path, 0777) && errno != EEXIST)
		return refuse(path, errno);
	for (size_t i = 0; i < COUNT_OF(names) && !status; i++) {
		snprintf(path, sizeof(path), "%s/%zu/%s", folder, number, names[i]);
		status = save(path, served, names[i]);
	}
	return status;
}
