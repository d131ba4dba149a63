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
#include <sys/types.h>

struct scratch {
	char path[PATH_MAX];
	pid_t watcher;
	int watched_pipe; /* closing it tells the watcher to do its work */
};

/* Where temporary files go: $TMPDIR if it needs no quoting in a shell, else /tmp. */
const char *scratch_parent(void);

/* An empty directory to mount on. It is also put in $MAFS_DIR. */
int scratch_make_mount_point(struct scratch *scratch);
/* A name, in the same directory as `path`, that is not in use. */
int scratch_name_beside(const char *path, struct scratch *scratch);
/* Has the watcher remove the path now, and returns when it has gone. */
void scratch_remove(struct scratch *scratch);

#endif
