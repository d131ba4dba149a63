/* What the cleaner does before anyone needs it to: scrubbing, wear levelling and cleaning ahead. */
#ifndef MAFS_FS_SPACE_CHORES_H
#define MAFS_FS_SPACE_CHORES_H

#include <mafs/mafs.h>

struct space;

struct chores {
	/* What the last survey found, and when. */
	uint64_t surveyed_sequence, surveyed_erases;
	uint32_t promised_segments;
	bool resting;             /* nothing more can be done before the next commit */
	uint64_t levelled_erases; /* totals.erases at the last move for wear */
	/* The scrubs that may still be started, as of this count of weak segments found. */
	uint32_t scrub_credit, weak_found;
};

/* Cheap, and reads nothing. */
bool chores_are_waiting(const struct space *space);
/* One bounded step. For the writer. */
int chores_step(struct space *space);

#endif
