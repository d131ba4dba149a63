/*
 * When another task makes a call while one is waiting, strace splits the waiting call over two
 * lines, "<unfinished ...>" and "<... resumed>". This joins the halves, and hands out all calls in
 * an order in which descriptors can be followed.
 *
 * A call takes its place in that order where it returns. Two kinds take theirs where they begin:
 * close, because another thread may be given its number before it returns, and clone, because the
 * child may run before it returns. Later calls then wait here until that result is known. If too
 * many wait, the oldest unfinished call is dropped.
 */
#ifndef MAFS_REPLAY_JOIN_H
#define MAFS_REPLAY_JOIN_H

#include "replay/syntax.h"
#include "util/list.h"

struct join {
	struct list unfinished, ready; /* of struct joined; oldest first */
	size_t bytes, unfinished_count;
	uint64_t dropped; /* halves whose other half never came */
};

struct joined {
	struct list in_unfinished, in_ready;
	uint32_t pid;
	uint64_t line, start_ns;
	char *text; /* "name(arguments) = result" */
};

void join_init(struct join *join);
void join_destroy(struct join *join);

/* Takes a line of any kind, whose `time_ns` counts from the log's start. Returns 0 or -ENOMEM. */
int join_add(struct join *join, const struct line *line, uint64_t number);
/* Gives up on the calls that are still unfinished. */
void join_end(struct join *join);

/*
 * Returns the next call, which the caller gives to join_free(), or NULL if more lines are needed.
 */
struct joined *join_next(struct join *join);
void join_free(struct join *join, struct joined *call);

#endif
