#include "fs/space/repack.h"

#include <errno.h>

#include "fs/data/extents.h"
#include "fs/data/unit.h"
#include "fs/format/item.h"
#include "fs/space/capacity.h"
#include "fs/space/space.h"
#include "util/number.h"

enum {
	WINDOW_BYTES = EXTENT_MAX_PACKED_BYTES,
	MAX_SLICED_UNITS = 32, /* the most that are told apart in a window */

	/* Each of the next five stands for a share of the capacity, so that 4 means a quarter. */
	ROOM_TO_START = 4,   /* with less room than this, repacking begins */
	ROOM_TO_TRY = 16,    /* with less, windows are compressed to see what they gain */
	ROOM_WHEN_FULL = 32, /* with less, every write costs much cleaning */
	/* The cursor rests after a round until the charge in use has moved by this share. */
	MOVE_TO_RETRY = 64,
	DRIFT_WITHOUT_WASTE = 1024, /* cleaning alone moves the charge by up to this */

	/* Gains are in these parts of a window's charge. */
	GAIN_PARTS = 128,
	MIN_GAIN = 4,

	/* A call that has room spends this much effort, counted in items looked at. */
	CALL_EFFORT = 128,
	TRIAL_EFFORT = 64,
};

/* A window is written again only if it meets this standard. */
struct standard {
	uint64_t gain; /* in GAIN_PARTS */
	bool try_packing;
};

struct repack_progress {
	uint64_t effort, gained;
	uint32_t laps;
};

/* This is what the extents in a window add up to. */
struct window {
	struct span span;
	uint32_t extents;
	uint32_t pieces; /* the extents that it would have if it were written afresh */
	uint64_t charge;
	uint64_t shown_bytes; /* the share of what is stored that still shows */
	bool has_lost_data;
	uint32_t sliced_units;
	uint64_t sliced_addresses[MAX_SLICED_UNITS];
};

static uint64_t used_charge(const struct space *space)
{
	return space->index->totals.stored_bytes + space->index->totals.item_charge;
}

/*
 * Returns the stored bytes of a packed unit the first time that a slice of it is met, and 0 after
 * that.
 */
static uint32_t count_unit_once(struct window *window, const struct extent *extent, uint32_t shown)
{
	if (extent_bytes(extent) == extent->unit_bytes)
		return extent->stored_bytes;
	for (uint32_t i = 0; i < window->sliced_units; i++)
		if (window->sliced_addresses[i] == extent->address)
			return 0;
	if (window->sliced_units == MAX_SLICED_UNITS)
		return shown;
	window->sliced_addresses[window->sliced_units++] = extent->address;
	return extent->stored_bytes;
}

static void count_extent(const struct space *space, struct window *window, struct extent *extent)
{
	struct item item;

	extent_slice(extent, max_u64(extent->span.start, window->span.start),
		     min_u64(extent->span.end, window->span.end));
	extent_encode(space->shape, extent, &item);
	uint32_t shown = extent_bytes(extent);

	window->extents++;
	window->charge += item_charge(item.key, item.bytes);
	window->has_lost_data |= extent->coding == CODING_LOST;
	if (extent_is_packed(extent)) {
		shown = (uint32_t)((uint64_t)shown * extent->stored_bytes / extent->unit_bytes);
		window->charge += count_unit_once(window, extent, shown);
	} else if (extent->coding == CODING_RAW) {
		window->charge += shown;
	}
	window->shown_bytes += shown;
}

static int weigh(struct space *space, struct window *window)
{
	struct span rest = window->span;
	struct extent extent;
	int found;

	while ((found = extents_first(space->index, rest, &extent)) > 0) {
		if (!window->extents || extent.span.start != rest.start ||
		    rest.start % space->store->codecs.unit_bytes == 0)
			window->pieces++;
		count_extent(space, window, &extent);
		rest.start = extent.span.end;
	}
	return found;
}

/*
 * Reads the first run of data in `rest`, up to a hole, into the scratch buffer. *run is empty if no
 * data is left.
 */
static int read_run(struct space *space, struct span rest, struct span *run)
{
	uint8_t *data = buffer_scratch(space->store);
	struct extent extent;
	int result = data ? extents_first(space->index, rest, &extent) : -ENOMEM;

	*run = rest;
	run->start = run->end = result > 0 ? max_u64(rest.start, extent.span.start) : rest.end;
	while (result > 0 && extent.span.start <= run->end) {
		extent_slice(&extent, run->end, min_u64(extent.span.end, rest.end));
		result = unit_read(space->store, &extent, data + (run->end - run->start), false);
		rest.start = run->end = extent.span.end;
		if (!result)
			result = extents_first(space->index, rest, &extent);
	}
	return result < 0 ? result : 0;
}

static int measure_afresh(struct space *space, struct span rest, uint64_t *charge)
{
	struct span run;
	int error;

	for (*charge = 0; !(error = read_run(space, rest, &run)) && run.start < run.end;
	     rest.start = run.end)
		*charge += unit_measure(space->store, run, buffer_scratch(space->store));
	return error;
}

static int write_afresh(struct space *space, struct span rest)
{
	int error = space_make_room(space, (struct demand){ .data_bytes = WINDOW_BYTES });
	struct span run;

	while (!error && !(error = read_run(space, rest, &run)) && run.start < run.end) {
		struct change change = change_begin(space->index);
		struct unit_writer writer = {
			space->store,     &change, &space->flash->heads[HEAD_DATA],
			space->gate->tag, run,     NO_SEGMENT
		};

		extents_remove(&change, run);
		unit_write(&writer, buffer_scratch(space->store));
		error = change_apply(&change);
		rest.start = run.end;
	}
	return error;
}

static bool gains_enough(const struct window *window, uint64_t new_charge, struct standard standard)
{
	return excess(window->charge, new_charge) * GAIN_PARTS > window->charge * standard.gain;
}

/* A window with buffered data or a pending trim is still changing, and is left for the next lap. */
static bool is_promising(const struct space *space, const struct window *window,
			 struct standard standard)
{
	if ((window->extents <= window->pieces && !window->sliced_units) || window->has_lost_data ||
	    space->index->totals.trim.ino == window->span.ino ||
	    buffer_bytes_in(space->store, window->span))
		return false;
	return standard.try_packing || gains_enough(window, window->shown_bytes, standard);
}

/*
 * Judges a window in two steps. Its extents show cheaply whether it may gain, and only then is its
 * data read and compressed to see whether it does.
 */
static int visit(struct space *space, struct span span, struct standard standard,
		 struct repack_progress *progress)
{
	struct window window = { .span = span };
	uint64_t new_charge;
	int error = weigh(space, &window);

	progress->effort += window.extents;
	if (error || !is_promising(space, &window, standard))
		return error;
	progress->effort += TRIAL_EFFORT;
	error = measure_afresh(space, span, &new_charge);
	if (error || !gains_enough(&window, new_charge, standard))
		return error;
	progress->gained += window.charge - new_charge;
	return write_afresh(space, span);
}

static struct key extents_from(uint64_t ino, uint64_t offset)
{
	return key_after(key_make(ino, KIND_EXTENT, offset));
}

/* Moves the cursor on, past one window or to the next file's extents. Damage is passed over. */
static int advance(struct space *space, struct standard standard, struct repack_progress *progress)
{
	struct key *cursor = &space->repack.cursor;
	struct extent extent;
	struct item item;
	const int found = index_scan(space->index, *cursor, &item);

	progress->effort++;
	if (found < 0)
		return found;
	if (!found) {
		*cursor = extents_from(SYSTEM_INO + 1, 0);
		space->repack.rested_at = used_charge(space);
		progress->laps++;
	} else if (key_kind(item.key) > KIND_EXTENT) {
		*cursor = extents_from(item.key.ino + 1, 0);
	} else if (key_kind(item.key) < KIND_EXTENT) {
		*cursor = extents_from(item.key.ino, 0);
	} else if (extent_decode(space->shape, &item, &extent)) {
		*cursor = key_after(item.key);
	} else {
		const uint64_t done = cursor->ino == item.key.ino ? key_offset(*cursor) - 1 : 0;
		const uint64_t start =
			max_u64(done, extent.span.start) / WINDOW_BYTES * WINDOW_BYTES;
		const struct span span = { item.key.ino, start, start + WINDOW_BYTES };
		const int error = visit(space, span, standard, progress);

		*cursor = extents_from(span.ino, min_u64(span.end, KEY_OFFSET_MAX));
		return error == -EBADMSG ? 0 : error;
	}
	return 0;
}

static bool has_moved_from(const struct space *space, uint64_t charge)
{
	const uint64_t used = used_charge(space);

	return excess(used, charge) + excess(charge, used) > space->capacity_bytes / MOVE_TO_RETRY;
}

static uint64_t room_left(const struct space *space)
{
	return excess(space->capacity_bytes, used_charge(space));
}

static bool room_is_below(const struct space *space, uint64_t share)
{
	return room_left(space) < space->capacity_bytes / share;
}

/*
 * A window must gain twice the share of the volume that is free. The windows waste half of that on
 * average, so about as much is wasted as is left free, and neither repacking nor cleaning is dear.
 */
static void keep_pace(struct space *space, uint64_t wanted)
{
	const struct standard standard = {
		max_u64(MIN_GAIN, room_left(space) * 2 * GAIN_PARTS / space->capacity_bytes),
		room_is_below(space, ROOM_TO_TRY),
	};
	struct repack_progress progress = { 0 };

	while (progress.gained < wanted && progress.effort < CALL_EFFORT && !progress.laps &&
	       !advance(space, standard, &progress))
		continue;
}

/*
 * Repacks until `wanted` fits or the cursor has been all the way round. A call that wants much may
 * be short on a volume that is not full. Rewriting is cheap there, so any gain is taken.
 */
static void do_all_it_takes(struct space *space, uint64_t wanted)
{
	const bool full = room_is_below(space, ROOM_WHEN_FULL);
	const struct standard standard = { full ? MIN_GAIN : 0, true };
	const struct key start = space->repack.cursor;
	struct repack_progress progress = { 0 };
	const uint64_t exhausted_at = space->repack.exhausted_at;
	const uint64_t drift = space->capacity_bytes / DRIFT_WITHOUT_WASTE;

	if (exhausted_at && (full || used_charge(space) <= exhausted_at + drift))
		return;
	while (room_left(space) < wanted) {
		if (progress.laps > 1 ||
		    (progress.laps && !key_less(space->repack.cursor, start))) {
			space->repack.exhausted_at = used_charge(space);
			return;
		}
		if (advance(space, standard, &progress))
			return;
	}
}

int repack_for(struct space *space, uint64_t wanted)
{
	uint64_t room;
	const int error = capacity_room(space, wanted, &room);

	if (error || wanted > space->capacity_bytes)
		return error;
	if (has_moved_from(space, space->repack.exhausted_at))
		space->repack.exhausted_at = 0;
	const struct tag caller = gate_charge_cause(space->gate, MAFS_CAUSE_CLEANING);

	if (room < wanted)
		do_all_it_takes(space, wanted);
	else if (room_is_below(space, ROOM_TO_START) &&
		 has_moved_from(space, space->repack.rested_at))
		keep_pace(space, wanted);
	gate_charge(space->gate, caller);
	return space->gate->refusal;
}
