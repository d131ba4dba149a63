/*
 * Keeping enough segments free, so that every change that is accepted can be made durable (I5).
 * Only the writer calls the functions that make room.
 *
 * The free segments beyond what a flush and a checkpoint would need are spare. A call leaves four
 * spare for the cleaner. The cleaner leaves one, because the heads are not resumed after a cut and
 * it must be able to start again from there.
 *
 * An example. A volume has 1,000 segments of 64 pages of 2 KiB, and a tree of 400 nodes in three
 * levels. The changes since the checkpoint hold 2,000 bytes of items, touch 10 nodes, and have
 * changed the usage of 3 segments. The write buffer is empty, the data head has 64 KiB left, and
 * one slot carries data. A call wants to write 512 KiB. It needs these free segments:
 *
 *     4  for the data: 512 KiB, and 16 to align it, less the 64 that the head has
 *     3  for the checkpoint, or for the working room, whichever is more (see below)
 *     1  to replace the slot that carries data
 *     4  to leave spare
 *
 * The checkpoint touches the 10 nodes, 4 for the new segments' summaries, 4 for the usage table and
 * 3 for one more path from the root. Each of those 21 may become two, and 5 more allow for the tree
 * to grow and for the root's copy. Those 47 pages, and 9 KiB for the new items, fit in 1 segment.
 * The working room is 3, half of the 6 whole segments that the tree would fill.
 *
 * So with 12 segments free the call goes ahead at once. With 10 it commits, if that frees two
 * segments that are empty already, and otherwise it cleans. If nothing can be gained it still goes
 * ahead, since the data and the checkpoint alone leave 5 spare. With 8 they would leave 3, and it
 * gets -ENOSPC.
 */
#ifndef MAFS_FS_SPACE_RESERVE_H
#define MAFS_FS_SPACE_RESERVE_H

#include "fs/format/format.h"

struct space;

/* This says how far the cleaner may go into the free segments. */
enum space_claim {
	SPACE_CLAIM_NORMAL,
	SPACE_CLAIM_LAST, /* may take the last spare one, if a checkpoint follows at once */
};

/* A demand is what a call is about to add. */
struct demand {
	uint64_t data_bytes, item_bytes;
	uint64_t charge;  /* what its items count against the capacity; a write checks its own */
	bool frees_space; /* it may use the spare segments, so a full volume can delete */
};

/*
 * Cleans, commits and takes checkpoints until the demand fits, or gives -ENOSPC. Since it may
 * commit, it must come between two changes, and never between the pieces of one that is to be
 * atomic.
 */
int space_make_room(struct space *space, struct demand demand);
/* Makes room for a checkpoint that no call has reserved for. */
int space_provide_checkpoint(struct space *space);
/*
 * Takes a checkpoint if the changes since the last one hold too much memory or need too many
 * segments, and commits if their deadline is near. Long work calls this between its steps.
 */
int space_limit_backlog(struct space *space);
/*
 * Returns how many more free segments the background should provide, so that calls need not clean.
 */
uint32_t space_shortfall(const struct space *space);
/* Tells whether so few segments are free that the cleaner must take the quickest gain. */
bool space_is_scarce(const struct space *space);
/* Tells whether a segment with so many live bytes is worth cleaning before there is need. */
bool space_is_worth_cleaning(const struct space *space, uint32_t live_bytes);

/*
 * Tells whether `bytes` can go to the cold head and still leave room for a flush and a checkpoint.
 */
bool space_allows_move(const struct space *space, uint32_t bytes, enum space_claim claim);
/* Returns how many free segments a checkpoint must leave when it renews the journal. */
uint32_t space_kept_from_journal(const struct shape *shape);
/* Returns how many segments the heads and these reserves take from the capacity. */
uint32_t space_reserved_segments(const struct space *space);

#endif
