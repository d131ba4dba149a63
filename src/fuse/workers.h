/*
 * The threads that read and serve a session's requests. One is added whenever all are busy, so a
 * request that waits for flash holds up no other.
 *
 * libfuse's own loop would do, but for three things: it stops its threads by cancelling them,
 * cannot be told to stop from another thread, and does not show when a request begins and ends.
 */
#ifndef MAFS_FUSE_WORKERS_H
#define MAFS_FUSE_WORKERS_H

#include <fuse_lowlevel.h>

#include "fuse/served.h"
#include "fuse/timekeeper.h"

enum { WORKERS_MAX = 64 };

struct workers;

/*
 * Starts with one thread. It takes SIGURG for the whole process, to interrupt a thread's read when
 * stopping. `keeper` may be NULL. On failure it returns NULL and sets errno.
 */
struct workers *workers_start(struct fuse_session *session, const struct served *served,
			      struct timekeeper *keeper, unsigned most_threads);
/* Becomes readable when the kernel has ended the session. */
int workers_ended_fd(const struct workers *workers);
/* Lets the requests in service finish, and frees `workers`. */
void workers_stop(struct workers *workers);

#endif
