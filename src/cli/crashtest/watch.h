/*
 * Sees system calls of a command that never reach the mount, through a seccomp filter that passes
 * them to a thread of ours. That takes Linux 5.7. An ordinary user's command cannot gain privileges
 * under it, so setuid programs such as sudo do not work there.
 */
#ifndef MAFS_CLI_CRASHTEST_WATCH_H
#define MAFS_CLI_CRASHTEST_WATCH_H

#include "cli/crashtest/relay.h"
#include "cli/host/child.h"
#include "fuse/session.h"

enum watch_kind {
	WATCH_NOTHING,
	WATCH_SYNCS, /* sync(2) and syncfs(2), which FUSE does not pass on, become CRASH_SYNC */
	WATCH_OPENS, /* notes whether it opens a file outside the mount for writing */
};

/* The caller fills in the first part and zeroes the rest. */
struct watch {
	enum watch_kind kind;
	struct session *session;
	struct relay *relay;

	bool active;         /* false if this machine cannot watch */
	bool writes_outside; /* valid after watch_stop() */
	const char *dir;
	int listener, stop_fd;
	pthread_t thread;
};

/* Starts the child as child_start() does, unwatched if need be. Returns a status. */
int watch_start(struct watch *watch, struct child *child, const char *const *words);
/* Close the relay first. */
void watch_stop(struct watch *watch);

#endif
