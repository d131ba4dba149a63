/*
 * Committing the running transaction.
 *
 * The journal is the list of segments (slots) that the master names. A commit is sealed by the
 * writer and then programmed without it, so the next transaction fills meanwhile and concurrent
 * syncs share it. One that is large, or would make replay too long, becomes a checkpoint instead.
 * The last slot is kept for recovery.
 */
#ifndef MAFS_FS_COMMIT_JOURNAL_H
#define MAFS_FS_COMMIT_JOURNAL_H

#include "fs/flash/head.h"

struct commit;

/* What replay may need. The heap fits the smallest cache. */
enum { JOURNAL_MAX_READS = 760, JOURNAL_MAX_HEAP_BYTES = 384 * 1024 };

struct journal {
	bool has_leader;        /* a thread that syncs is about to seal it */
	bool committing;        /* a sealed transaction is on its way (I3) */
	uint64_t sealed_ticket; /* of the last write that it may point to */
	uint32_t slot, page;    /* where the next one goes */
	uint32_t recovery_reads;
	uint32_t slots_with_data; /* a bit each */
	struct head head;
	/* The patrol's place. It goes with the next master or transaction, and never causes one. */
	uint32_t patrol_segment, saved_patrol_segment;
	bool saves_patrol; /* the transaction that is being sealed does */
};

/* Notes where the patrol has got to. */
void journal_note_patrol(struct commit *commit, uint32_t segment);
/* Whether a commit will soon have to be a checkpoint. */
bool journal_is_nearly_full(const struct commit *commit);

/* Makes all changes so far durable. For a thread that is not the writer. */
int journal_sync(struct commit *commit);
/* The same for the writer, between two changes. */
int journal_commit(struct commit *commit);
/* Waits for the sealed transaction, if there is one. Returns why no more can be written, or 0. */
int journal_drain(struct commit *commit);
/* For a file system that refuses changes: -EIO if it holds some that will never reach flash. */
int journal_check_nothing_lost(struct commit *commit);

#endif
