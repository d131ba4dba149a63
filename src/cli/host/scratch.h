/*
 * A temporary path that goes when this process does, even by SIGKILL. A small forked process, the
 * watcher, waits for that moment, unmounts what is on the path, and removes it.
 *
 * Because of the fork, make one before any thread is started and before much memory is in use. The
 * functions that return an int return a status.
 */
#ifndef MAFS_CLI_HOST_SCRATCH_H
#define MAFS_CLI_HOST_SCRATCH_H

#include <limits.h>
#include <stdbool.h>
#include <sys/types.h>

struct scratch {
	char path[PATH_MAX];
	pid_t watcher;
	int watched_pipe; /* closing it tells the watcher to do its work */
	bool nested;      /* its parent is temporary too */
};

/*
 * Returns the directory for temporary files: $TMPDIR, or /tmp if that is relative or would need
 * quoting, since a mount point's path is put into users' shell commands.
 */
const char *scratch_parent(void);

/* Makes an empty directory to mount on, and puts its path in $MAFS_DIR for the user's command. */
int scratch_make_mount_point(struct scratch *scratch);
/* Does the same, but names it "mnt" and gives it a parent of its own, as stand_in.h needs. */
int scratch_make_nested_mount_point(struct scratch *scratch);
/* Chooses an unused name in the same directory as `path`, so that it can be renamed to `path`. */
int scratch_name_beside(const char *path, struct scratch *scratch);
/* Has the watcher remove the path now, and returns when it has gone. */
void scratch_remove(struct scratch *scratch);

#endif
