/*
 * Turns a log's calls into actions. To know what `write(3, ...)` means, it keeps a model of the
 * traced system: its processes and descriptors (tasks.h), its names (namespace.h) and its files'
 * sizes (traced.h). It touches no file but the log.
 */
#ifndef MAFS_REPLAY_FOLLOW_H
#define MAFS_REPLAY_FOLLOW_H

#include "replay/action.h"
#include "replay/namespace.h"
#include "replay/strace_log.h"

struct follow_options {
	const char *cwd;                    /* of the first process; canonical */
	const char *only;                   /* files elsewhere are skipped; canonical */
	size_t names_budget_bytes;          /* the memory that the model of names may use */
	const char *label;                  /* of the progress line, or NULL */
	struct namespace_listener listener; /* hears only of the files that are not skipped */
	struct action_sink sink;            /* `take` may be NULL */
};

/* Calls and bytes, by the reason for skipping them. The entries for SKIP_NONE count the rest. */
struct follow_counts {
	uint64_t skipped[SKIP_COUNT];
	/* Of a shared mapping, the whole length counts as written. */
	uint64_t bytes_read[SKIP_COUNT], bytes_written[SKIP_COUNT];
	/* Bytes taken to be appended, because the log shows neither an open nor an offset. */
	uint64_t bytes_guessed;
};

/*
 * Reads the log in `fd` from its start. The same log and options give the same actions every time.
 * Returns 0, a negative errno, or the first other result of the sink or the listener.
 */
int follow_log(int fd, const struct follow_options *options, struct follow_counts *counts);

#endif
