/* Running the user's command as the user would have. */
#include <errno.h>
#include <grp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "init.h"

enum { CANNOT_RUN = 126, NOT_FOUND = 127, SIGNALLED = 128 };

static _Noreturn void give_up(const char *action, const char *name)
{
	const int error = errno;

	fprintf(stderr, "mafs: the guest cannot %s '%s': %s\n", action, name, strerror(error));
	_exit(error == ENOENT ? NOT_FOUND : CANNOT_RUN);
}

/* Every value of a setting, and then NULL. */
static char **values_of(const struct wire_settings *settings, const char *name, size_t *count)
{
	char **values = calloc(settings->bytes / 2 + 1, sizeof(*values));

	if (!values)
		give_up("copy", name);
	*count = 0;
	for (char *value = NULL; (value = wire_next(settings, name, value));)
		values[(*count)++] = value;
	return values;
}

static void become_user(const struct wire_settings *settings)
{
	const struct rlimit files = { wire_number(settings, "files"),
				      wire_number(settings, "most-files") };
	size_t count = 0;
	char **names = values_of(settings, "group", &count);
	gid_t *groups = calloc(count + 1, sizeof(*groups));

	for (size_t i = 0; groups && i < count; i++)
		groups[i] = (gid_t)strtoul(names[i], NULL, 10);
	/* If the guest cannot allow as many open files, its own limit stays. */
	setrlimit(RLIMIT_NOFILE, &files);
	umask((mode_t)wire_number(settings, "umask"));
	if (!groups || setgroups(count, groups) || setgid((gid_t)wire_number(settings, "gid")) ||
	    setuid((uid_t)wire_number(settings, "uid")))
		give_up("become the user", wire_text(settings, "uid"));
	free(groups);
	free(names);
}

static _Noreturn void start(const struct wire_settings *settings)
{
	size_t count = 0;

	setsid();
	/* Before the user is changed, since a process may be in a directory that it cannot reach.
	 */
	if (chdir(wire_text(settings, "cwd")))
		give_up("enter", wire_text(settings, "cwd"));
	become_user(settings);
	environ = values_of(settings, "env", &count);
	char **words = values_of(settings, "word", &count);

	execvp(count ? words[0] : "", words);
	give_up("run", wire_text(settings, "word"));
}

int command_run(const struct wire_settings *settings, struct mafs_answer *answer)
{
	const char *host = wire_text(settings, "host");
	int status = 0;

	if (sethostname(host, strlen(host)))
		return failed(answer, "sethostname");
	const pid_t command = fork();

	if (command < 0)
		return failed(answer, "fork");
	if (command == 0)
		start(settings);
	/* The first process also collects the orphans. */
	for (pid_t ended = 0; ended != command;)
		if ((ended = wait(&status)) < 0)
			return failed(answer, "wait");
	if (wire_number(settings, "alone"))
		command_end_all();
	return WIFEXITED(status) ? WEXITSTATUS(status) : SIGNALLED + WTERMSIG(status);
}

void command_end_all(void)
{
	kill(-1, SIGKILL);
	while (wait(NULL) > 0)
		continue;
}
