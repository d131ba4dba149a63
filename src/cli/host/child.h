/*
 * Runs a user's command against a mount that this process serves.
 *
 * The waiting is done through `struct signals`, so Ctrl-C does not end this process while the
 * command still needs the mount: the command is stopped first, and the unmount follows.
 */
#ifndef MAFS_CLI_HOST_CHILD_H
#define MAFS_CLI_HOST_CHILD_H

#include <sys/types.h>

#include "cli/host/signals.h"

/* The exit statuses that a shell gives in the same cases. */
enum { CHILD_CANNOT_RUN = 126, CHILD_NOT_FOUND = 127 };

struct child {
	const char *dir; /* takes the place of every "{}" */
	int output;      /* for its standard output; -1 for ours */
	/*
	 * If set, it reads no input, its errors go to `output` too, and its process group is killed
	 * when it ends.
	 */
	bool isolated;
	/* May be NULL. An isolated child sees this directory, and nobody else does, at `dir`. */
	const char *stand_in;

	pid_t pid;
	bool ended;
	int exit_status; /* as a shell would give it */
};

/*
 * Looks for the program as child_start() will, so that a wrong name is refused before chips are
 * made and filled. Returns a status.
 */
int child_check(const char *program);
/* A copy of `words` with `dir` for every "{}". NULL without memory. */
char **child_expand(const char *const *words, const char *dir);
void child_free_words(char **words);
/*
 * Starts the command, for which the caller has filled in the first part of `child`. `words` ends
 * with NULL. Returns a status, which is one of the two above if the program cannot be run.
 */
int child_start(struct child *child, const char *const *words);
/*
 * Waits up to `ms`, or with -1 without a limit, but no longer than until the next signal that asks
 * us to stop. Returns `ended`.
 */
bool child_wait(struct child *child, struct signals *signals, int ms);
/*
 * Passes on the signal that asked this process to stop, and waits for the child to end. After a few
 * seconds, or on a second such signal, it kills the child.
 */
void child_interrupt(struct child *child, struct signals *signals);
/* Sends SIGKILL. The mount must still be served, since the child may be waiting for a reply. */
void child_kill(struct child *child, struct signals *signals);

#endif
