#include "cli/host/child.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/host/stand_in.h"
#include "text/status.h"
#include "util/clock.h"
#include "util/number.h"

/* How long an interrupted command has to end by itself before it is killed. */
enum { GRACE_MS = 5000 };

static int refuse_program(const char *program, int error)
{
	const char *remedy = "check its name, and that it is installed";

	if (error == EACCES)
		remedy = "give a file that you may execute";
	else if (error == ENOEXEC)
		remedy = "give a program for this machine, or a script that begins with #!";
	else if (strchr(program, ' '))
		remedy = "for a shell's command line, write -- sh -c '...'";
	cli_say("cannot run '%s': %s; %s", program, strerror(error), remedy);
	return error == ENOENT ? CHILD_NOT_FOUND : CHILD_CANNOT_RUN;
}

/* This and search_path() return 0 if there is a program that may be run, or a positive errno. */
static int check_file(const char *path)
{
	struct stat info;

	if (stat(path, &info) || access(path, X_OK))
		return errno;
	return S_ISREG(info.st_mode) ? 0 : EACCES;
}

/*
 * As in a shell, an empty entry means the working directory, and a file that may not be executed is
 * reported only if no later directory has one that may.
 */
static int search_path(const char *dirs, const char *program)
{
	for (int error = ENOENT;; dirs++) {
		const int length = (int)strcspn(dirs, ":");
		char path[PATH_MAX];

		snprintf(path, sizeof(path), "%.*s%s%s", length, dirs, length ? "/" : "", program);
		const int found = check_file(path);

		if (!found)
			return 0;
		if (found == EACCES)
			error = EACCES;
		dirs += length;
		if (!*dirs)
			return error;
	}
}

int child_check(const char *program)
{
	const char *dirs = getenv("PATH");
	int error = 0;

	if (!*program || strchr(program, '/'))
		error = check_file(program);
	else if (dirs)
		error = search_path(dirs, program);
	return error ? refuse_program(program, error) : STATUS_OK;
}

/*
 * Returns a copy of `word` with `dir` for every "{}", for the caller to free; NULL without memory.
 */
static char *with_dir(const char *word, const char *dir)
{
	char *text = NULL;
	size_t bytes = 0;
	FILE *out = open_memstream(&text, &bytes);

	if (!out)
		return NULL;
	for (const char *mark = NULL; (mark = strstr(word, "{}")); word = mark + 2)
		fprintf(out, "%.*s%s", (int)(mark - word), word, dir);
	fputs(word, out);
	fclose(out);
	return text;
}

/*
 * This process blocks most signals and ignores SIGXFSZ, which a child would inherit, so both are
 * undone for it. An isolated child gets a session of its own. Returns 0 or a positive errno.
 */
static int spawn(struct child *child, char *const *words)
{
	posix_spawn_file_actions_t files;
	posix_spawnattr_t attributes;
	sigset_t none, ignored_here;

	sigemptyset(&none);
	sigemptyset(&ignored_here);
	sigaddset(&ignored_here, SIGXFSZ);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &none);
	posix_spawnattr_setsigdefault(&attributes, &ignored_here);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
						      (child->isolated ? POSIX_SPAWN_SETSID : 0));
	posix_spawn_file_actions_init(&files);
	if (child->output >= 0)
		posix_spawn_file_actions_adddup2(&files, child->output, STDOUT_FILENO);
	if (child->isolated) {
		posix_spawn_file_actions_adddup2(&files, child->output, STDERR_FILENO);
		posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
	}
	const int error = posix_spawnp(&child->pid, words[0], &files, &attributes, words, environ);

	posix_spawn_file_actions_destroy(&files);
	posix_spawnattr_destroy(&attributes);
	return error;
}

static _Noreturn void execute_with_stand_in(const struct child *child, char *const *words)
{
	sigset_t none;

	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	signal(SIGXFSZ, SIG_DFL);
	setsid();
	dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
	dup2(child->output, STDOUT_FILENO);
	dup2(child->output, STDERR_FILENO);
	if (stand_in_enter(child->stand_in, child->dir))
		execvp(words[0], words);
	_exit(CHILD_CANNOT_RUN);
}

/*
 * posix_spawn() has no way to change the child's mounts, and fork() takes longer the more memory
 * the chips fill. The child changes none of our memory, and allocates none.
 */
static int spawn_with_stand_in(struct child *child, char *const *words)
{
	const pid_t pid = vfork(); /* NOLINT(clang-analyzer-security.insecureAPI.vfork) */

	if (pid == 0)
		execute_with_stand_in(child, words); /* NOLINT(clang-analyzer-unix.Vfork) */
	child->pid = pid;
	return pid < 0 ? errno : 0;
}

void child_free_words(char **words)
{
	for (char **word = words; word && *word; word++)
		free(*word);
	free(words);
}

char **child_expand(const char *const *words, const char *dir)
{
	size_t count = 1;

	while (words[count])
		count++;
	char **expanded = calloc(count + 1, sizeof(*expanded));

	for (size_t i = 0; expanded && i < count; i++) {
		if (!(expanded[i] = with_dir(words[i], dir))) {
			child_free_words(expanded);
			return NULL;
		}
	}
	return expanded;
}

int child_start(struct child *child, const char *const *words)
{
	char **expanded = child_expand(words, child->dir);

	/* What has been printed so far must come before the child's own output. */
	fflush(stdout);
	int error = ENOMEM;

	if (expanded)
		error = child->stand_in ? spawn_with_stand_in(child, expanded)
					: spawn(child, expanded);
	child_free_words(expanded);
	child->ended = error != 0;
	return error ? refuse_program(words[0], error) : STATUS_OK;
}

/* Does not wait. If the child has ended, this reaps it and sets its exit status. */
static bool has_ended(struct child *child)
{
	siginfo_t info = { 0 };

	if (child->ended)
		return true;
	if (waitid(P_PID, (id_t)child->pid, &info, WEXITED | WNOHANG | WNOWAIT) || !info.si_pid)
		return false;
	/* The group is killed before the child is reaped, since then its number could be reused. */
	if (child->isolated)
		kill(-child->pid, SIGKILL);
	waitpid(child->pid, NULL, 0);
	child->exit_status =
		info.si_status + (info.si_code == CLD_EXITED ? 0 : SIGNALS_STATUS_BASE);
	child->ended = true;
	return true;
}

bool child_wait(struct child *child, struct signals *signals, int ms)
{
	const uint64_t end_ns = clock_now_ns() + (uint64_t)ms * NS_PER_MS;
	const unsigned stops = signals->stops;

	while (!has_ended(child) && signals->stops == stops) {
		const int left_ms =
			ms < 0 ? -1 : (int)divide_up(excess(end_ns, clock_now_ns()), NS_PER_MS);

		if (!left_ms)
			break;
		signals_wait(signals, -1, left_ms);
	}
	return child->ended;
}

static void send_signal(const struct child *child, int number)
{
	if (!child->ended)
		kill(child->isolated ? -child->pid : child->pid, number);
}

void child_kill(struct child *child, struct signals *signals)
{
	send_signal(child, SIGKILL);
	while (!child_wait(child, signals, -1))
		;
}

void child_interrupt(struct child *child, struct signals *signals)
{
	/*
	 * !signals->from_terminal)| A signal from the terminal has reached the child already,
	 * unless it has its own session.
	 */
	if (child->isolated || !signals->from_terminal)
		send_signal(child, signals->stop);
	if (!child_wait(child, signals, GRACE_MS))
		child_kill(child, signals);
}
