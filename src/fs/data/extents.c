#include "fs/data/extents.h"

#include "util/number.h"

int extents_first(struct index *index, struct span span, struct extent *extent)
{
	if (span.start >= span.end)
		return 0;
	/*
	 * No extent crosses a multiple of the largest size, so the search can end at the next one.
	 */
	const uint64_t last_end =
		min_u64(divide_up(span.end, EXTENT_MAX_BYTES) * EXTENT_MAX_BYTES, KEY_OFFSET_MAX);
	struct item item;
	int result = index_seek(index, key_make(span.ino, KIND_EXTENT, span.start + 1),
				key_make(span.ino, KIND_EXTENT, last_end), &item);

	if (result <= 0)
		return result;
	result = extent_decode(index->shape, &item, extent);
	return result ? result : extent->span.start < span.end;
}

bool extents_share_unit(const struct extent *a, const struct extent *b)
{
	return a->coding == b->coding && a->address == b->address && a->unit_start == b->unit_start;
}

int extents_tally(struct index *index, struct span span, uint64_t most, struct extent_tally *tally)
{
	struct extent extent;
	int found = 0;

	*tally = (struct extent_tally){ .covered = { span.ino, span.start, span.start } };
	while (tally->count < most && (found = extents_first(index, span, &extent)) > 0) {
		const uint64_t start = max_u64(span.start, extent.span.start);

		if (!tally->count++)
			tally->covered.start = start;
		tally->covered.end = min_u64(span.end, extent.span.end);
		tally->bytes += tally->covered.end - start;
		span.start = extent.span.end;
	}
	return found < 0 ? found : 0;
}

void extents_put(struct change *change, const struct extent *extent)
{
	struct item item;

	if (change->error)
		return;
	extent_encode(change->index->shape, extent, &item);
	change_put(change, &item);
}

void extents_count_live(struct change *change, const struct extent *extent, int sign)
{
	struct stretch stretches[2];

	if (extent->coding == CODING_EMBEDDED)
		change->embedded_bytes += (int64_t)sign * extent_bytes(extent);
	extent_live_stretches(change->index->shape, extent, stretches);
	change_live(change, stretches[0], sign);
	change_live(change, stretches[1], sign);
}

/*
 * A packed unit dies with its last slice. Returns true if the hole takes all of the unit's slices
 * and this is the last of them, so that the unit is counted dead exactly once.
 */
static bool unit_dies_with(struct change *change, const struct extent *extent, struct span hole)
{
	struct span rest = extent_unit(extent);
	struct extent slice;
	int found;

	if (extent->span.start < hole.start || extent->span.end > hole.end)
		return false;
	if (extent->unit_bytes == extent_bytes(extent))
		return true;
	while ((found = extents_first(change->index, rest, &slice)) > 0) {
		if (extents_share_unit(&slice, extent) &&
		    (slice.span.start < hole.start || slice.span.end > extent->span.end))
			return false;
		rest.start = slice.span.end;
	}
	return change_check(change, found);
}

static struct extent slice_of(const struct extent *extent, uint64_t start, uint64_t end)
{
	struct extent slice = *extent;

	extent_slice(&slice, start, end);
	return slice;
}

uint64_t extents_remove(struct change *change, struct span span)
{
	struct extent extent, before = { 0 }, after = { 0 };
	uint64_t bytes = 0;

	for (struct span rest = span; !change->error; rest.start = extent.span.end) {
		const int found = extents_first(change->index, rest, &extent);

		if (!change_check(change, found) || found <= 0)
			break;
		const struct extent gone = slice_of(&extent, max_u64(rest.start, extent.span.start),
						    min_u64(span.end, extent.span.end));

		bytes += extent_bytes(&gone);
		if (!extent_is_packed(&extent) || unit_dies_with(change, &extent, span))
			extents_count_live(change, &gone, -1);
		if (extent.span.start < span.start)
			before = slice_of(&extent, extent.span.start, span.start);
		if (extent.span.end > span.end)
			after = slice_of(&extent, span.end, extent.span.end);
	}
	if (bytes)
		change_delete(change, key_make(span.ino, KIND_EXTENT, span.start + 1),
			      key_make(span.ino, KIND_EXTENT, span.end));
	if (before.span.end)
		extents_put(change, &before);
	if (after.span.end)
		extents_put(change, &after);
	return bytes;
}
