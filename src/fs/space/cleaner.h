/*
 * The cleaner empties one segment at a time, in bounded steps. Only the writer runs it.
 *
 * A data segment's summary says whose data it holds. Index and journal segments need none, since
 * their pages say what they are. File data is copied to the cold head. A node is only marked, for
 * the next checkpoint to move.
 *
 * The cleaner does not erase its victim. A survey puts that in the pool once the moves are durable,
 * because until then a cut would bring back the pointers into it (I1).
 */
#ifndef MAFS_FS_SPACE_CLEANER_H
#define MAFS_FS_SPACE_CLEANER_H

#include "fs/format/format.h"
#include "fs/space/reserve.h"

enum { CLEANER_RECENT = 32 };

/* The cleaner looks for live bytes in this order, cheapest first, and stops when none are left. */
enum cleaner_phase { CLEANER_SUMMARY, CLEANER_PAGES, CLEANER_TREE, CLEANER_STUCK };

struct cleaner {
	uint32_t victim; /* is NO_SEGMENT if there is none */
	enum mafs_cause cause;
	enum cleaner_phase phase;
	struct key key; /* how far the summary or the tree has been read */
	uint32_t page;
	uint32_t marked_bytes; /* the victim's nodes that are marked so far */
	uint64_t marked_epoch;

	uint32_t survey_group;
	uint32_t recent[CLEANER_RECENT], next_recent; /* the latest victims */
	uint64_t emptied[MAFS_CAUSE_COUNT];           /* victims so far, by the reason for each */
};

void cleaner_init(struct cleaner *cleaner);

/*
 * Makes a segment the victim, in place of any other. It must not belong to a head, the journal or
 * the chain. With MAFS_CAUSE_WEAR_LEVELLING the cold head takes the most worn free segments from
 * now on.
 */
void cleaner_start(struct space *space, uint32_t victim, enum mafs_cause cause);
/*
 * Moves or marks a little more, and clears `victim` when it is done. Gives -ENOSPC if there is no
 * room to go on. The victim then stays, and a later step carries on with it.
 */
int cleaner_step(struct space *space, enum space_claim claim);

#endif
