/*
 * Tells, from /proc, whether any thread that may send or serve a request is running or waiting for
 * a processor. It watches this process, and those whose threads have sent requests lately.
 *
 * Reading about a process can block until one of its requests is served, as when it is in the
 * middle of an exec. So the one thread that uses a watchlist must be one that no request needs.
 */
#ifndef MAFS_FUSE_WATCHLIST_H
#define MAFS_FUSE_WATCHLIST_H

#include <stdbool.h>
#include <sys/types.h>

struct watchlist;

/* Returns NULL without memory. The calling thread is left out of the list. */
struct watchlist *watchlist_create(void);
void watchlist_destroy(struct watchlist *list);

/* Notes that `thread` has sent a request. One that /proc does not show is ignored. */
void watchlist_add(struct watchlist *list, pid_t thread);
/*
 * Whether all are asleep. A thread that computes or spins for long is left out, since it may never
 * sleep. That is judged by its processor time, so the host's load has no part in it.
 */
bool watchlist_is_quiet(struct watchlist *list);
/* Notes that model time has moved. Threads that have not asked for many such steps are dropped. */
void watchlist_step(struct watchlist *list);

#endif
