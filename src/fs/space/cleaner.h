/*
 * Emptying one segment at a time, in bounded steps. For the writer.
 *
 * A data segment's summary says whose data it holds. Index and journal segments need none: their
 * pages say what they are. File data is copied to the cold head; a node is only marked, for the
 * next checkpoint to move.
 */
#ifndef MAFS_FS_SPACE_CLEANER_H
#define MAFS_FS_SPACE_CLEANER_H

#include "fs/format/format.h"
#include "fs/space/reserve.h"

enum { CLEANER_RECENT = 32 };

enum cleaner_phase { CLEANER_SUMMARY, CLEANER_PAGES, CLEANER_TREE, CLEANER_STUCK };

struct cleaner {
	uint32_t victim; /* NO_SEGMENT: none */
	enum mafs_cause cause;
	enum cleaner_phase phase;
	struct key key; /* how far the summary or the tree has been read */
	uint32_t page;
	uint32_t marked_bytes; /* of nodes */
	uint64_t marked_epoch;

	uint32_t survey_group;
	uint32_t recent[CLEANER_RECENT], next_recent; /* victims */
	uint64_t emptied[MAFS_CAUSE_COUNT];           /* victims so far, by the reason for each */
};

void cleaner_init(struct cleaner *cleaner);

void cleaner_start(struct space *space, uint32_t victim, enum mafs_cause cause);
/* Clears `victim` when it is done. -ENOSPC if there is no room to go on. */
int cleaner_step(struct space *space, enum space_claim claim);

#endif
