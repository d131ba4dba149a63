/* A peer's process. It has a session of its own, and never outlives the thread that started it. */
#ifndef MAFS_PEERS_PROCESS_H
#define MAFS_PEERS_PROCESS_H

#include <sys/types.h>

#include "mafs_protocol.h"

enum { PROCESS_FDS = MAFS_GUEST_STREAMS_FD + 3 };

/*
 * The process gets fds[N] as its descriptor N, and /dev/null where that is -1. Returns its id or a
 * negative errno, which may be that of execve().
 */
pid_t process_start(const char *const *words, const char *const *environment,
		    const int fds[PROCESS_FDS]);
/* Kills it and its process group, and waits until all have gone. Returns as waitpid()'s status. */
int process_end(pid_t pid);

#endif
