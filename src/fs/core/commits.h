/*
 * How far changes have got on their way to flash.
 *
 * Every change joins the running transaction. Transactions and checkpoints are numbered in one
 * sequence, and all up to `durable` would survive a power cut. The lower parts read these numbers
 * to stamp what they change, and only commit/ moves them on.
 */
#ifndef MAFS_FS_CORE_COMMITS_H
#define MAFS_FS_CORE_COMMITS_H

#include "fs/core/clocks.h"

struct commits {
	const struct clocks *clocks;
	uint64_t running, durable;

	/* The remaining fields describe the running transaction. */
	bool changed;           /* it is not empty */
	uint32_t origin;        /* the tracer's number for its last change, which pays */
	uint64_t changed_at_ns; /* when its first change was made */
	uint64_t row_ns;        /* what writing a row took the chips, as measured at that time */
};

/* Notes that a change has joined the running transaction. The first one starts the commit timer. */
void commits_note_change(struct commits *commits, uint32_t origin);
/*
 * Ends the running transaction and starts an empty one. Returns the number of the one that ended.
 */
uint64_t commits_close_running(struct commits *commits);
/* Notes that the transaction or checkpoint which was closed last is now safe on flash. */
void commits_note_durable(struct commits *commits, uint64_t sequence);
/*
 * Tells a new mount that everything up to `sequence` is on flash, and that the next number follows
 * it.
 */
void commits_resume(struct commits *commits, uint64_t sequence);
/* Clears `origin` once a commit has been charged to it, so that the next commit is not. */
void commits_forget_origin(struct commits *commits);

#endif
