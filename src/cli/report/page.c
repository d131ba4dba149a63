#include "cli/report/page.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/host/new_file.h"
#include "text/status.h"

static int refuse_path(const char *path, int error)
{
	return cli_fail("cannot write %s: %s; choose another place for the report", path,
			strerror(error));
}

/*
 * A device, a pipe or an empty file, as from mktemp(1), has no contents to lose. It is written to
 * directly, and needs no --force.
 */
static bool is_written_in_place(const char *path)
{
	struct stat info;

	return !stat(path, &info) && !S_ISDIR(info.st_mode) &&
	       !(S_ISREG(info.st_mode) && info.st_size);
}

int page_check(const char *path, bool force)
{
	if (strcmp(path, "-") == 0)
		return STATUS_OK;
	if (is_written_in_place(path))
		return access(path, W_OK) ? refuse_path(path, errno) : STATUS_OK;
	return new_file_check(path, force);
}

/* The data holds names from outside. Every '<' is escaped, so none of them can end the script. */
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

/* Fills in the template's three marks, in the order that it has them. Returns 0 or an errno. */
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

/* `name` is what the user calls the file at `path`. */
static int write_file(const char *path, const char *name, const json_t *data)
{
	FILE *out = fopen(path, "we");

	if (!out)
		return refuse_path(name, errno);
	int error = put_page(data, out);

	if (fclose(out) && !error)
		error = errno;
	return error ? refuse_path(name, error) : STATUS_OK;
}

/* After a failure it removes a regular file, so that half a page is not taken for a report. */
static int write_in_place(const char *path, const json_t *data)
{
	const int status = write_file(path, path, data);
	struct stat info;

	if (status && !lstat(path, &info) && S_ISREG(info.st_mode))
		unlink(path);
	return status;
}

int page_write(const char *path, bool force, const json_t *data)
{
	struct new_file file;

	if (strcmp(path, "-") == 0) {
		const int error = put_page(data, stdout);

		return error ? refuse_path(path, error) : STATUS_OK;
	}
	if (is_written_in_place(path))
		return write_in_place(path, data);
	const int status = new_file_begin(path, force, &file);

	return status ? status : new_file_end(&file, write_file(file.scratch.path, path, data));
}
