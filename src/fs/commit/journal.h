/*
 * Committing the running transaction.
 *
 * The journal lies in the slots that the master names. The writer seals a transaction, and then it
 * is programmed without the writer's role. So the next transaction fills meanwhile, and the threads
 * that sync in that time share it. A commit that is large, or would make rolling forward take too
 * long, becomes a checkpoint instead. The last slot is kept for recovery.
 */
#ifndef MAFS_FS_COMMIT_JOURNAL_H
#define MAFS_FS_COMMIT_JOURNAL_H

#include "fs/flash/head.h"

struct commit;

/* Rolling forward may need this many reads, and this much heap, which fits the smallest cache. */
enum { JOURNAL_MAX_READS = 760, JOURNAL_MAX_HEAP_BYTES = 384 * 1024 };

struct journal {
	bool has_leader;        /* a thread that syncs is about to seal a transaction */
	bool committing;        /* a sealed transaction is on its way (I3) */
	uint64_t sealed_ticket; /* the last write that it may point to */
	uint32_t slot, page;    /* where the next transaction goes */
	/* Rolling the journal forward would take this many reads. */
	uint32_t recovery_reads;
	uint32_t slots_with_data; /* has a bit for each slot that carries file data */
	struct head head;
	/* The patrol's place goes with the next master or transaction, and never causes one. */
	uint32_t patrol_segment, saved_patrol_segment;
	bool saves_patrol; /* the transaction that is being sealed records it */
};

/* Notes where the patrol has got to. */
void journal_note_patrol(struct commit *commit, uint32_t segment);
/* Tells whether a commit will soon have to be a checkpoint. */
bool journal_is_nearly_full(const struct commit *commit);

/* Makes all changes so far durable. The caller holds the mutex, and must not be the writer. */
int journal_sync(struct commit *commit);
/* Does the same for the writer, which must be between two changes. */
int journal_commit(struct commit *commit);
/* Waits for the sealed transaction, if there is one. Returns why no more can be written, or 0. */
int journal_drain(struct commit *commit);
/* Gives -EIO if a file system that refuses changes holds some that will never reach flash. */
int journal_check_nothing_lost(struct commit *commit);

#endif
