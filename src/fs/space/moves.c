#include "fs/space/moves.h"

#include <errno.h>

#include "fs/data/extents.h"
#include "fs/data/unit.h"
#include "fs/index/usage.h"
#include "fs/space/space.h"
#include "util/number.h"

bool moves_are_full(const struct space *space, const struct moves *moves)
{
	return moves->count == MOVES_MAX || moves->bytes >= space->settings->budget.piece_bytes;
}

static bool is_in(const struct space *space, const struct extent *extent, uint32_t segment)
{
	struct stretch stretches[2];

	extent_stretches(space->shape, extent, stretches);
	for (int i = 0; i < 2; i++)
		if (stretches[i].bytes &&
		    stretches[i].address / space->shape->segment_bytes == segment)
			return true;
	return false;
}

void moves_offer(struct space *space, struct moves *moves, const struct extent *extent)
{
	if (!is_in(space, extent, moves->victim))
		return;
	unit_prefetch(space->store, extent);
	moves->spans[moves->count++] = extent->span;
	moves->bytes += extent->stored_bytes;
}

int moves_gather(struct space *space, struct moves *moves, struct span span)
{
	struct extent extent;

	while (!moves_are_full(space, moves)) {
		const int found = extents_first(space->index, span, &extent);

		if (found <= 0)
			return found;
		moves_offer(space, moves, &extent);
		span.start = extent.span.end;
	}
	return 0;
}

static int mark_lost(struct space *space, struct span span)
{
	const struct extent lost = { .span = span, .coding = CODING_LOST };
	struct change change = change_begin(space->index);

	extents_remove(&change, span);
	extents_put(&change, &lost);
	return change_apply(&change);
}

/*
 * The old extents go and the new ones come in one change, so a cut finds the data in one place or
 * the other.
 */
static int store_raw(struct space *space, struct span span, const uint8_t *data)
{
	struct change change = change_begin(space->index);
	struct unit_writer writer = { space->store,     &change, &space->flash->heads[HEAD_COLD],
				      space->gate->tag, span,    NO_SEGMENT };

	extents_remove(&change, span);
	unit_write_raw(&writer, span, data);
	return change_apply(&change);
}

/*
 * Reads a damaged span again, a chunk at a time, so that only the chunks that fail again are lost.
 */
static int salvage(struct space *space, struct span span, uint8_t *data)
{
	while (span.start < span.end) {
		struct extent extent;
		int result = extents_first(space->index, span, &extent);

		if (result <= 0)
			return result;
		const struct span chunk = {
			span.ino,
			span.start,
			min_u64(min_u64(span.end, extent.span.end),
				(span.start / CHUNK_BYTES + 1) * CHUNK_BYTES),
		};

		extent_slice(&extent, chunk.start, chunk.end);
		result = unit_read(space->store, &extent, data, true);
		if (!result)
			result = store_raw(space, chunk, data);
		else if (result == -EBADMSG)
			result = mark_lost(space, chunk);
		if (result)
			return result;
		span.start = chunk.end;
	}
	return 0;
}

/* Takes along the raw extents that follow on in the file, so that moving does not fragment. */
static int move_raw(struct space *space, uint32_t victim, struct extent *extent, uint8_t *data)
{
	const uint32_t piece_bytes = space->settings->budget.piece_bytes;
	const uint64_t limit = (extent->span.start / piece_bytes + 1) * piece_bytes;
	struct span span = { extent->span.ino, extent->span.start, extent->span.start };
	int result;

	do {
		extent_slice(extent, span.end, min_u64(extent->span.end, limit));
		result = unit_read(space->store, extent, data + (span.end - span.start), true);
		span.end = extent->span.end;
		if (result)
			return result == -EBADMSG ? salvage(space, span, data) : result;
		result = extents_first(space->index, (struct span){ span.ino, span.end, limit },
				       extent);
	} while (result > 0 && extent->span.start == span.end && extent->coding == CODING_RAW &&
		 is_in(space, extent, victim));
	return store_raw(space, span, data);
}

/* Points every slice of a packed unit at `moved`; or, with that NULL, marks each as lost. */
static void repoint_slices(struct change *change, const struct extent *old,
			   const struct extent *moved)
{
	struct span rest = extent_unit(old);
	struct extent slice;
	int found;

	while ((found = extents_first(change->index, rest, &slice)) > 0) {
		rest.start = slice.span.end;
		if (!extents_share_unit(&slice, old))
			continue;
		if (moved) {
			slice.address = moved->address;
			slice.spill_segment = moved->spill_segment;
		} else {
			slice.coding = CODING_LOST;
		}
		extents_put(change, &slice);
	}
	change_check(change, found);
}

/* Moves a packed unit as it is stored, so no codec runs. It is read twice before it is given up. */
static int move_packed(struct space *space, const struct extent *extent, uint8_t *data)
{
	int error = unit_read_packed(space->store, extent, data);

	if (error == -EBADMSG)
		error = unit_read_packed(space->store, extent, data);
	if (error && error != -EBADMSG)
		return error;
	struct change change = change_begin(space->index);
	struct unit_writer writer = {
		space->store,        &change,   &space->flash->heads[HEAD_COLD], space->gate->tag,
		extent_unit(extent), NO_SEGMENT
	};
	struct extent moved = *extent;

	extents_count_live(&change, extent, -1);
	if (!error)
		unit_append(&writer, &moved, data);
	repoint_slices(&change, extent, error ? NULL : &moved);
	return change_apply(&change);
}

/*
 * Gives -ENOSPC unless there is room to move this extent. A raw move may take a whole piece along,
 * but never more than the victim's live bytes, so that lower bound is tried if a piece does not
 * fit.
 */
static int check_room(struct space *space, uint32_t victim, const struct extent *extent,
		      enum space_claim claim)
{
	const uint32_t most = extent->coding == CODING_RAW ? space->settings->budget.piece_bytes
							   : extent->stored_bytes;
	struct segment_state state;

	if (space_allows_move(space, most, claim))
		return 0;
	const int error =
		extent->coding == CODING_RAW ? usage_get(space->index, victim, &state) : -ENOSPC;

	return error || space_allows_move(space, min_u32(most, state.live_bytes), claim) ? error
											 : -ENOSPC;
}

static int move_span(struct space *space, uint32_t victim, struct span span, enum space_claim claim)
{
	uint8_t *data = buffer_scratch(space->store);

	while (data) {
		struct extent extent;
		int result = extents_first(space->index, span, &extent);

		if (result <= 0)
			return result;
		if (!is_in(space, &extent, victim)) {
			span.start = extent.span.end;
			continue;
		}
		result = check_room(space, victim, &extent, claim);
		if (!result)
			result = extent.coding == CODING_RAW
					 ? move_raw(space, victim, &extent, data)
					 : move_packed(space, &extent, data);
		if (result)
			return result;
	}
	return -ENOMEM;
}

int moves_run(struct space *space, const struct moves *moves, enum space_claim claim)
{
	int error = 0;

	for (uint32_t i = 0; (!error || error == -EBADMSG) && i < moves->count; i++) {
		const int result = move_span(space, moves->victim, moves->spans[i], claim);

		error = result ? result : error;
	}
	return error;
}
