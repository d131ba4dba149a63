/*
 * Flashmon's two views, as text.
 *
 * A line of the temporal log is SECONDS;R|W|E;ADDRESS;PROCESS. A detailed line goes on with
 * ;CHIP;CAUSE;QUEUED_NS;SERVICE_NS. SECONDS is when the chip began the operation.
 */
#ifndef MAFS_TRACE_FLASHMON_H
#define MAFS_TRACE_FLASHMON_H

#include "trace/tracer.h"

/* Begins the line that tells a follower how many events it came too late for. */
#define FLASHMON_DROPPED "# dropped "

struct flashmon_line {
	uint64_t time_ns;
	enum mafs_op_kind kind;
	uint64_t address; /* a page, or a block for an erase */
	char process[LEDGER_PROCESS_BYTES];
	bool detailed; /* the rest is known */
	uint32_t chip;
	enum mafs_cause cause;
	uint64_t queued_ns, service_ns;
};

void flashmon_write_line(const struct flashmon_line *line, FILE *out);
/*
 * Reads one line, without its end. Returns 1 for an operation; 0 for a blank line, a comment, or
 * one of Flashmon's markers and cache hits; or -EINVAL and why.
 */
int flashmon_parse_line(const char *text, size_t bytes, struct flashmon_line *line,
			struct mafs_message *why);

/* Writes up to `most` events from the cursor on. */
int flashmon_write_log(struct mafs_trace *trace, struct trace_cursor *cursor, size_t most,
		       bool detailed, FILE *out);
/* The spatial view: READS PROGRAMS ERASES for each block. */
int flashmon_write_blocks(struct mafs_trace *trace, FILE *out);

#endif
