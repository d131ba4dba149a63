/*
 * The signals that ask a process to stop. They are blocked and read from a signalfd, so the process
 * deals with one when it is ready, and can unmount and clean up in ordinary code.
 */
#ifndef MAFS_CLI_HOST_SIGNALS_H
#define MAFS_CLI_HOST_SIGNALS_H

#include <stdbool.h>

enum { SIGNALS_STATUS_BASE = 128 }; /* plus the signal's number, as shells report it */

struct signals {
	int fd;
	int stop;           /* the first such signal, or 0 */
	unsigned stops;     /* how many have come */
	bool from_terminal; /* the last went to the whole foreground process group */
};

/*
 * Blocks SIGCHLD, and every signal that would end the process but SIGPIPE. Call it before any
 * thread is started, so that all threads inherit the mask. Returns a status.
 */
int signals_open(struct signals *signals);
/*
 * Waits for one of them, for `fd` to be readable, or for `ms`; either may be -1. Returns whether
 * `fd` is readable.
 */
bool signals_wait(struct signals *signals, int fd, int ms);
/* Tells, without waiting, whether a signal to stop has come. */
bool signals_stopped(struct signals *signals);

#endif
