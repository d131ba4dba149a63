/*
 * Joins the halves of unfinished calls, and gives all calls back in an order that can be followed.
 *
 * A call takes its place where it returns, but for two kinds that take theirs where they begin:
 * close, whose number another thread may be given before it returns, and clone, whose child may
 * run before it returns. Calls after those wait here, up to a bound, until the result is known.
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

/* Takes any line; its `time_ns` counts from the start of the log. */
int join_add(struct join *join, const struct line *line, uint64_t number);
/* Gives up on the calls that are still unfinished. */
void join_end(struct join *join);

/* The next call, to be given to join_free(); NULL if more lines are needed. */
struct joined *join_next(struct join *join);
void join_free(struct join *join, struct joined *call);

#endif
