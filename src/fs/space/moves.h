/*
 * Moving live file data out of a victim, to the cold head. A step first gathers extents and starts
 * all their reads, so that the chips work side by side, and then moves them.
 */
#ifndef MAFS_FS_SPACE_MOVES_H
#define MAFS_FS_SPACE_MOVES_H

#include "fs/format/format.h"
#include "fs/space/reserve.h"

enum { MOVES_MAX = 64 };

struct moves {
	uint32_t victim;
	uint32_t count;
	uint64_t bytes;
	struct span spans[MOVES_MAX];
};

/* Tells whether one step of the cleaner should take no more. */
bool moves_are_full(const struct space *space, const struct moves *moves);
/* Adds the extent if it is in the victim, and starts to read it. */
void moves_offer(struct space *space, struct moves *moves, const struct extent *extent);
/* Offers the extents in `span` until the list is full. */
int moves_gather(struct space *space, struct moves *moves, struct span span);
/*
 * Moves what was gathered. Gives -ENOSPC if it stopped for lack of room, and -EBADMSG if a damaged
 * node kept something from moving. Data that cannot be read becomes a lost extent, so that one bad
 * page does not pin the segment.
 */
int moves_run(struct space *space, const struct moves *moves, enum space_claim claim);

#endif
