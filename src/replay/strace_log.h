/*
 * Reads an strace log as a stream of decoded calls, in bounded memory. It takes the output of
 * strace with any of the usual options, and passes over lines that it does not understand. Whether
 * those make the log useless is for the caller to decide, from the facts that the reading found.
 */
#ifndef MAFS_REPLAY_STRACE_LOG_H
#define MAFS_REPLAY_STRACE_LOG_H

#include "replay/call.h"

enum { LOG_SAMPLE_BYTES = 48 };

/* What one reading of the log found. It decides whether the log can be replayed, and how well. */
struct log_facts {
	uint64_t calls;
	uint64_t unfinished; /* calls of which the log holds only a part */
	uint64_t cut_line;   /* the number of a last line that is cut short, or 0 */
	uint64_t bad_lines;  /* lines that could not be understood, and were passed over */
	struct log_fault {
		uint64_t line;
		const char *reason;
		char sample[LOG_SAMPLE_BYTES];
	} first_bad;
	bool has_times, has_pids, has_notes; /* -t or the like, -f, -y */
	bool has_many_pids;
	/* Whether such a call succeeds in the log. With -e trace=, strace leaves some kinds out. */
	bool shows_open, shows_close, shows_clone, shows_transfers;
	uint64_t span_ns; /* from the first line to the end of the last call */
};

struct log_visitor {
	/* Is given each call, in the order of join.h. A result other than 0 ends the reading. */
	int (*call)(void *context, const struct call *call);
	void *context;
	const char *label; /* of the progress line; NULL for none */
};

/* Reads all of `fd` from its start. Returns 0, a negative errno, or the visitor's result. */
int strace_log_read(int fd, const struct log_visitor *visitor, struct log_facts *facts);

#endif
