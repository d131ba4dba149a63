/* Follows a log's processes, descriptors and names, and turns its calls into actions. */
#ifndef MAFS_REPLAY_FOLLOW_H
#define MAFS_REPLAY_FOLLOW_H

#include "replay/action.h"
#include "replay/namespace.h"
#include "replay/strace_log.h"

struct follow_options {
	const char *cwd;  /* of the first process; canonical */
	const char *only; /* files elsewhere are skipped; canonical */
	size_t names_budget_bytes;
	const char *label;                  /* of the progress line, or NULL */
	struct namespace_listener listener; /* hears only of the files that are not skipped */
	struct action_sink sink;            /* `take` may be NULL */
};

/* The entries for SKIP_NONE count what is repeated. */
struct follow_counts {
	uint64_t skipped[SKIP_COUNT];
	/* Of a shared mapping, the whole length counts as written. */
	uint64_t bytes_read[SKIP_COUNT], bytes_written[SKIP_COUNT];
	uint64_t bytes_guessed; /* appended_bytes, as the log shows neither an open nor an offset */
};

/* The same log and options give the same actions every time. */
int follow_log(int fd, const struct follow_options *options, struct follow_counts *counts);

#endif
