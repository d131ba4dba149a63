#include "cli/report/page.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/status.h"

static int refuse_path(const char *path, int error)
{
	return cli_fail("cannot write %s: %s; choose another place for the report", path,
			strerror(error));
}

int page_check(const char *path, bool force)
{
	char copy[PATH_MAX];
	struct stat info;

	if (strcmp(path, "-") == 0)
		return STATUS_OK;
	if (stat(path, &info)) {
		if (errno != ENOENT || !*path || path[strlen(path) - 1] == '/')
			return refuse_path(path, errno);
		snprintf(copy, sizeof(copy), "%s", path);
		return access(dirname(copy), W_OK) ? refuse_path(path, errno) : STATUS_OK;
	}
	if (S_ISDIR(info.st_mode))
		return refuse_path(path, EISDIR);
	if (S_ISREG(info.st_mode) && info.st_size && !force)
		return cli_fail("%s exists; choose another name, or replace it with --force", path);
	return access(path, W_OK) ? refuse_path(path, errno) : STATUS_OK;
}

/* No '<' is left, so nothing in the data can end its script element. */
static int put_data(const char *text, size_t bytes, void *out)
{
	for (size_t i = 0; i < bytes; i++) {
		if (text[i] == '<')
			fputs("\\u003c", out);
		else
			fputc(text[i], out);
	}
	return 0;
}

/* Writes the page from `at` up to `mark`, and returns what follows the mark. */
static const char *put_until(const char *at, const char *mark, FILE *out)
{
	const char *found = strstr(at, mark);

	fwrite(at, 1, (size_t)(found - at), out);
	return found + strlen(mark);
}

static int put_page(const json_t *data, FILE *out)
{
	const char *at = put_until((const char *)report_html, "@STYLE@", out);

	fputs((const char *)report_style, out);
	at = put_until(at, "@DATA@", out);
	if (json_dump_callback(data, put_data, out, JSON_COMPACT))
		return ENOMEM;
	at = put_until(at, "@SCRIPT@", out);
	fputs((const char *)report_script, out);
	fputs(at, out);
	return fflush(out) || ferror(out) ? errno : 0;
}

int page_write(const char *path, const json_t *data)
{
	FILE *out = strcmp(path, "-") ? fopen(path, "we") : stdout;
	struct stat info;

	if (!out)
		return refuse_path(path, errno);
	int error = put_page(data, out);

	if (out != stdout && fclose(out) && !error)
		error = errno;
	if (error && out != stdout && !lstat(path, &info) && S_ISREG(info.st_mode))
		unlink(path);
	return error ? refuse_path(path, error) : STATUS_OK;
}
