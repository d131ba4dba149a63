#include "fs/space/capacity.h"

#include "fs/format/item.h"
#include "fs/fs.h"
#include "fs/store/slots.h"
#include "util/number.h"

uint32_t capacity_log_segments(const struct mafs *fs)
{
	const uint32_t segments = fs->shape.segments;

	return (uint32_t)excess(segments, 2 * roots_level_count(segments) + slots_wanted(segments) +
						  space_reserved_segments(fs));
}

/*
 * When all is used, the emptiest segment has at least the average slack dead. That must exceed what
 * its commit wastes: the padding of the cold head, and a part page.
 */
uint64_t capacity_bytes(const struct mafs *fs)
{
	const struct shape *shape = &fs->shape;
	const uint64_t waste = (uint64_t)(2 * log_max_padding(fs) + 3) * shape->page_bytes / 2;

	return capacity_log_segments(fs) *
	       excess(shape->segment_bytes, max_u64(waste, shape->segment_bytes / 48));
}

uint64_t capacity_used_bytes(const struct mafs *fs)
{
	return fs->totals.stored_bytes + fs->totals.item_charge +
	       (uint64_t)fs->buffer.blocks * CAPACITY_BLOCK_CHARGE;
}

uint64_t capacity_name_charge(size_t bytes)
{
	return (divide_up(bytes, ITEM_MAX_BYTES) + 1) *
	       item_charge(key_make(SYSTEM_INO + 1, KIND_XATTR, 0), ITEM_MAX_BYTES);
}

/* Less one block for the file's inode and name, and one for a write that straddles. */
uint64_t capacity_blocks_in(uint64_t bytes)
{
	return excess(bytes / CAPACITY_BLOCK_CHARGE, 2);
}

int capacity_room(struct mafs *fs, uint64_t wanted, uint64_t *room)
{
	int error = 0;

	if (excess(fs->settings.capacity_bytes, capacity_used_bytes(fs)) < wanted)
		error = buffer_flush(fs, &fs->log.heads[HEAD_DATA]);
	*room = excess(fs->settings.capacity_bytes, capacity_used_bytes(fs));
	return error;
}
