/*
 * What the file system offers, and what is used of it, in charged bytes: live data as stored, plus
 * item_charge() for each item. The rest of the volume is the slack that lets the cleaner gain.
 */
#ifndef MAFS_FS_SPACE_CAPACITY_H
#define MAFS_FS_SPACE_CAPACITY_H

#include "fs/index/change.h"

struct space;

enum {
	CAPACITY_MIN_SEGMENTS = 24,
	/* A chunk of file data, with its extent, is never charged more than this. */
	CAPACITY_CHUNK_CHARGE = CHUNK_BYTES + 96,
};

/* Returns how many segments are not set aside for a role or a reserve. */
uint32_t capacity_data_segments(const struct space *space);
uint64_t capacity_bytes(const struct space *space);
/*
 * Returns the charge in use. Buffered chunks count as if they will not compress, so that no flush
 * can fail for lack of space.
 */
uint64_t capacity_used_bytes(const struct space *space);
/*
 * Returns the most that a new name is charged, with a link target or an xattr's value of `bytes`.
 */
uint64_t capacity_name_charge(size_t bytes);
/*
 * Returns how many chunks of incompressible data surely fit in a new file, given `bytes` of charge.
 */
uint64_t capacity_chunks_in(uint64_t bytes);

/*
 * Sets *room to the charge that is left. If that is less than `wanted` it flushes the write buffer
 * first, since the data may take less than was assumed. The caller must be the writer.
 */
int capacity_room(struct space *space, uint64_t wanted, uint64_t *room);
/* Applies a change that takes space, or gives -ENOSPC. May flush the write buffer to find out. */
int capacity_apply(struct space *space, struct change *change);

#endif
