#include "fs/space/capacity.h"

#include "fs/commit/slots.h"
#include "fs/format/item.h"
#include "fs/space/space.h"
#include "util/number.h"

uint32_t capacity_data_segments(const struct space *space)
{
	const uint32_t segments = space->shape->segments;

	return (uint32_t)excess(segments, 2 * chain_level_count(segments) + slots_wanted(segments) +
						  space_reserved_segments(space));
}

/*
 * Each segment gives up some slack. When the whole capacity is used, the emptiest segment has at
 * least that much dead. The slack must exceed what committing its move wastes, which is the padding
 * of the cold head and a part page, or the cleaner would gain nothing.
 */
uint64_t capacity_bytes(const struct space *space)
{
	const struct shape *shape = space->shape;
	const uint64_t waste =
		(uint64_t)(2 * head_max_padding(space->layout) + 3) * shape->page_bytes / 2;

	return capacity_data_segments(space) *
	       excess(shape->segment_bytes, max_u64(waste, shape->segment_bytes / 48));
}

uint64_t capacity_used_bytes(const struct space *space)
{
	return space->index->totals.stored_bytes + space->index->totals.item_charge +
	       (uint64_t)space->store->buffer.chunks * CAPACITY_CHUNK_CHARGE;
}

uint64_t capacity_name_charge(size_t bytes)
{
	return (divide_up(bytes, ITEM_MAX_BYTES) + 1) *
	       item_charge(key_make(SYSTEM_INO + 1, KIND_XATTR, 0), ITEM_MAX_BYTES);
}

/*
 * One chunk is kept for the file's inode and name, and one for a write that straddles two chunks.
 */
uint64_t capacity_chunks_in(uint64_t bytes)
{
	return excess(bytes / CAPACITY_CHUNK_CHARGE, 2);
}

int capacity_room(struct space *space, uint64_t wanted, uint64_t *room)
{
	int error = 0;

	if (excess(space->capacity_bytes, capacity_used_bytes(space)) < wanted)
		error = buffer_flush(space->store, &space->flash->heads[HEAD_DATA]);
	*room = excess(space->capacity_bytes, capacity_used_bytes(space));
	return error;
}

int capacity_apply(struct space *space, struct change *change)
{
	if (!change->error && change->item_charge > 0) {
		const uint64_t wanted = (uint64_t)change->item_charge;
		uint64_t room;

		if (change_check(change, capacity_room(space, wanted, &room)) && room < wanted)
			change->error = -ENOSPC;
	}
	return change_apply(change);
}
