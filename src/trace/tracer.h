/*
 * Controlling a tracer and reading its views. <mafs/trace.h> makes and destroys one.
 *
 * Blocks and pages are numbered chip after chip, as Flashmon would see one large chip. All
 * functions are safe from any thread, and hold up trace_record() only to copy a bounded amount.
 *
 * Each event goes into all the views at once: a ring of the latest events, the counts for each
 * block, chip and cause, the histograms of delays, and the ledger, which charges it to a process
 * and a file. Only the ring forgets. All the others cover everything since the last reset, in
 * memory that does not grow with the length of the run.
 */
#ifndef MAFS_TRACE_TRACER_H
#define MAFS_TRACE_TRACER_H

#include <mafs/trace.h>

#include "trace/histogram.h"
#include "trace/ledger.h"
#include "trace/trace.h"

/* Blocks from `first` to `last`, both included. */
struct trace_range {
	uint32_t first, last;
};

struct trace_shape {
	uint32_t chips, chip_blocks, block_pages, page_bytes;
};

/* Since the last reset. */
struct trace_status {
	bool running;
	struct trace_range filter;
	uint32_t ring_events;
	uint64_t held, dropped; /* in the ring, and pushed out of it */
	uint64_t first_ns, last_ns;
	uint64_t by_cause[TRACE_CAUSES][TRACE_KINDS];
	uint64_t by_chip[MAFS_MAX_CHIPS][TRACE_KINDS];
	uint64_t busy_ns[MAFS_MAX_CHIPS];
};

/* An operation's wait for its chip, its time on the chip, and the sum of the two. */
enum trace_delay { TRACE_QUEUED, TRACE_SERVICE, TRACE_RESPONSE, TRACE_DELAYS };

struct trace_block {
	uint64_t ops[TRACE_KINDS];
};

/* A reader's place in the ring. Zero is before the oldest event. */
struct trace_cursor {
	uint64_t next;
	uint64_t missed; /* events pushed out before the reader came to them */
	uint32_t hang_ups;
};

const struct trace_shape *trace_shape(const struct mafs_trace *trace);

/* While it is stopped, the tracer ignores events and names, and keeps what it has. */
void trace_set_running(struct mafs_trace *trace, bool running);
bool trace_is_running(const struct mafs_trace *trace);
/* Empties every view. */
int trace_reset(struct mafs_trace *trace);
/* Gives the ring a new size, and resets. */
int trace_resize(struct mafs_trace *trace, uint32_t events);
/* From now on only these blocks are traced. -EINVAL unless they all exist. */
int trace_set_filter(struct mafs_trace *trace, struct trace_range filter);

/* The origin of a process with no file; trace_origin() adds the file, if `ino` is not 0. */
uint32_t trace_process(struct mafs_trace *trace, const char *name, uint32_t pid);
uint32_t trace_origin(struct mafs_trace *trace, uint32_t process, uint64_t ino);
/* A hint that trace_origin() will be asked about `ino` soon. */
void trace_expect_inode(const struct mafs_trace *trace, uint64_t ino);
/* Tells the tracer that `ino` is now `name` in `parent`, so that it can show the file's path. */
void trace_name_inode(struct mafs_trace *trace, uint64_t ino, uint64_t parent, const char *name,
		      bool is_directory);
/* A hint that trace_count_bytes() will follow. */
void trace_expect_bytes(const struct mafs_trace *trace, uint32_t origin);
/* Adds what a program read or wrote, against which its flash operations are compared. */
void trace_count_bytes(struct mafs_trace *trace, uint32_t origin, uint64_t read, uint64_t written);
/*
 * Returns the escaped name of the origin's process. It stays valid until the tracer is destroyed.
 */
const char *trace_process_name(const struct mafs_trace *trace, uint32_t origin);

void trace_get_status(struct mafs_trace *trace, struct trace_status *status);
void trace_get_delays(struct mafs_trace *trace, enum mafs_op_kind kind, enum trace_delay delay,
		      struct histogram *histogram);
/* Copies the counts of `count` blocks from `first` on, all of which must exist. */
void trace_get_blocks(struct mafs_trace *trace, uint32_t first, uint32_t count,
		      struct trace_block *blocks);
/* Most wear first, in one block for free(). NULL without memory. */
struct ledger_row *trace_get_rows(struct mafs_trace *trace, enum ledger_table table, size_t *count);
/* Takes up to `most` events from the cursor on, sorted by their start, for free(). */
int trace_get_events(struct mafs_trace *trace, struct trace_cursor *cursor, size_t most,
		     struct trace_event **events, size_t *count);

/* Makes a cursor that trace_wait() serves until the next trace_hang_up(). */
struct trace_cursor trace_follow(struct mafs_trace *trace);
/* Sleeps until there are events from the cursor on. -EAGAIN after `ms`; -ESHUTDOWN if hung up. */
int trace_wait(struct mafs_trace *trace, const struct trace_cursor *cursor, uint32_t ms);
/* Ends the waits of those who follow the trace now, since their open files keep the mount busy. */
void trace_hang_up(struct mafs_trace *trace);

#endif
