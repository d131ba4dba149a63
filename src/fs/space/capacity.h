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
	/* The most that a chunk of file data can come to be charged, with its extent. */
	CAPACITY_CHUNK_CHARGE = CHUNK_BYTES + 96,
};

/* The segments that are not set aside for a role or a reserve. */
uint32_t capacity_data_segments(const struct space *space);
uint64_t capacity_bytes(const struct space *space);
/* With buffered chunks at their worst. */
uint64_t capacity_used_bytes(const struct space *space);
/* The most that a new name is charged, with a link target or an xattr's value of `bytes`. */
uint64_t capacity_name_charge(size_t bytes);
/* The chunks of incompressible data that surely fit in a new file, given `bytes` of charge. */
uint64_t capacity_chunks_in(uint64_t bytes);

/* The charge that is left. Flushes the write buffer if that might make it `wanted`. For the writer.
 */
int capacity_room(struct space *space, uint64_t wanted, uint64_t *room);
/* Applies a change that takes space, or gives -ENOSPC. May flush the write buffer to find out. */
int capacity_apply(struct space *space, struct change *change);

#endif
