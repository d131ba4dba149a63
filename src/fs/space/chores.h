/* What the cleaner does before anyone needs it to: scrubbing, wear levelling and cleaning ahead. */
#ifndef MAFS_FS_SPACE_CHORES_H
#define MAFS_FS_SPACE_CHORES_H

#include <mafs/mafs.h>

struct space;

struct chores {
	/* These say when the last survey was, and how many segments the next commit will free. */
	uint64_t surveyed_sequence, surveyed_erases;
	uint32_t promised_segments;
	bool resting;             /* nothing more can be done before the next commit */
	uint64_t levelled_erases; /* wear.erases at the last move for wear */
	/*
	 * So many scrubs may still be started, counting the weak segments found up to `weak_found`.
	 */
	uint32_t scrub_credit, weak_found;
};

/*
 * Tells whether chores_step() may have work. It reads nothing, so it can be asked after every call.
 */
bool chores_are_waiting(const struct space *space);
/*
 * Does one bounded step. The caller must be the writer. After an error the chores rest until the
 * next commit.
 */
int chores_step(struct space *space);

#endif
