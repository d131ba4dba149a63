/* "walk" and "tree": lstat of everything below a directory in name order, and a copy of it. */
#include "workloads/session.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct survey {
	struct session *session;
	struct files source;
	bool copy; /* to the same paths in the session's files */
};

struct names {
	char **items;
	size_t count, room;
};

static int add_name(void *context, const char *name)
{
	struct names *names = context;

	if (names->count == names->room) {
		const size_t room = 2 * names->room + 64;
		char **items = realloc(names->items, room * sizeof(*items));

		if (!items)
			return -ENOMEM;
		names->items = items;
		names->room = room;
	}
	names->items[names->count] = strdup(name);
	return names->items[names->count++] ? 0 : -ENOMEM;
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

static void copy_file(const struct survey *survey, const char *path)
{
	struct session *session = survey->session;
	const struct files source = survey->source;
	const int in = source.functions->open(source.self, path, O_RDONLY);

	if (!session_check(session, in, "open", path))
		return;
	struct open_file out = session_create(session, path);

	for (;;) {
		const ssize_t bytes = source.functions->read(source.self, in, session->buffer,
							     SESSION_BUFFER_BYTES, out.offset);

		if (!session_check(session, bytes, "read", path) || bytes == 0)
			break;
		session_write(session, &out, session->buffer, (size_t)bytes);
	}
	source.functions->close(source.self, in);
	session_close(session, out);
}

static void copy_entry(const struct survey *survey, const char *path, uint32_t mode)
{
	struct session *session = survey->session;
	const struct files source = survey->source;
	char *target = (char *)session->buffer;

	if (S_ISDIR(mode))
		(void)SESSION_CALL(session, mkdir, path);
	else if (S_ISREG(mode))
		copy_file(survey, path);
	else if (session_check(session, source.functions->readlink(source.self, path, target),
			       "readlink", path))
		(void)SESSION_CALL(session, symlink, target, path);
}

static void visit_directory(const struct survey *survey, const char *path);

static void visit_entry(const struct survey *survey, const char *directory, const char *name)
{
	struct workload_findings *findings = survey->session->findings;
	struct files_status status = { 0 };
	char path[FILES_PATH_BYTES];
	int result = -ENAMETOOLONG;

	if (snprintf(path, sizeof(path), "%s/%s", directory, name) < (int)sizeof(path))
		result = survey->source.functions->lstat(survey->source.self, path, &status);
	if (!session_check(survey->session, result, "lstat", path))
		return;
	if (survey->copy)
		copy_entry(survey, path, status.mode);
	if (S_ISDIR(status.mode)) {
		findings->directories++;
		visit_directory(survey, path);
	} else if (S_ISLNK(status.mode)) {
		findings->symlinks++;
	} else {
		findings->files++;
		findings->bytes += status.size;
	}
}

static void visit_directory(const struct survey *survey, const char *path)
{
	struct names names = { 0 };
	const int result =
		survey->source.functions->list(survey->source.self, path, add_name, &names);

	if (session_check(survey->session, result, "list", path) && names.count)
		qsort(names.items, names.count, sizeof(*names.items), compare_names);
	for (size_t i = 0; i < names.count; i++) {
		if (!survey->session->error)
			visit_entry(survey, path, names.items[i]);
		free(names.items[i]);
	}
	free(names.items);
}

void run_walk(struct session *session, const struct workload_call *call)
{
	(void)call;
	visit_directory(&(struct survey){ session, session->files, false }, ".");
}

/* Copies the source itself, under its own last name, as `cp -r` does. */
void run_tree(struct session *session, const struct workload_call *call)
{
	struct survey survey = { .session = session, .copy = true };
	char *parent = realpath(call->source, NULL);

	if (!parent) {
		session_check(session, -errno, "open", call->source);
		return;
	}
	char *name = strrchr(parent, '/');

	*name++ = '\0';
	if (session_check(session, host_files_open(*parent ? parent : "/", &survey.source), "open",
			  parent)) {
		visit_entry(&survey, ".", name);
		host_files_close(&survey.source);
	}
	free(parent);
}
