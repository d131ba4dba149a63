/*
 * Winning back the space that small overwrites waste. For the writer, between two changes.
 *
 * A compressed unit is charged in full until its last byte is overwritten, small units compress
 * worse than large ones, and every fragment has an extent of its own. So a file that is overwritten
 * in place grows on flash. When space is wanted, a cursor goes round all files, a window of 32 KiB
 * at a time, and writes each window again in one piece if that gains enough. The less room is left,
 * the smaller the gain that is enough.
 */
#ifndef MAFS_FS_SPACE_REPACK_H
#define MAFS_FS_SPACE_REPACK_H

#include "fs/format/key.h"

struct space;

struct repack {
	struct key cursor;
	/*
	 * These are the charge in use when the cursor last came round, and when a whole round last
	 * failed to make the room that a call needed. Neither is tried again until the charge has
	 * moved.
	 */
	uint64_t rested_at, exhausted_at;
};

/*
 * Prepares for a call that is about to be charged `wanted`. It does a little work if the volume is
 * getting full, and all that can help if the charge does not fit. It fails only if the volume turns
 * read-only. The caller must be the writer, and between two changes.
 */
int repack_for(struct space *space, uint64_t wanted);

#endif
