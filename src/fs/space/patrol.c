#include "fs/space/patrol.h"

#include <errno.h>

#include "fs/index/usage.h"
#include "fs/space/space.h"
#include "port/port.h"
#include "util/clock.h"
#include "util/number.h"

#define QUIET_NS (10 * NS_PER_SECOND) /* without a call, before the pass speeds up */
#define QUICK_PACE_NS (100 * NS_PER_MS)
#define SLOW_PACE_NS (60 * NS_PER_SECOND)
#define PASS_INTERVAL_NS (NS_PER_SECOND * 60 * 60 * 24 * 7)

/* One step passes over at most this many segments that hold nothing. */
enum { STEP_SEGMENTS = 256 };

static uint32_t step_pages(const struct space *space)
{
	return space->settings->budget.piece_bytes / space->shape->page_bytes;
}

static int note_results(struct space *space, const struct volume_request *request,
			struct inspection *found)
{
	for (uint32_t i = 0; i < request->count; i++) {
		const int result = request->pages[i].result;

		if (result == -ESHUTDOWN)
			return gate_fail(space->gate, result, "cannot read");
		decay_note_read(&space->flash->decay, request->address + i, result == -EUCLEAN);
		found->pages++;
		found->weak_pages += result == -EUCLEAN;
		found->unreadable_pages += result && result != -EUCLEAN;
	}
	return 0;
}

/*
 * Reads pages without the cache. The cache would answer for a page without reading it, and it must
 * not keep a page that is yet to be programmed.
 */
static int read_pages(struct space *space, uint32_t first, uint32_t count, struct inspection *found)
{
	const size_t bytes = count * (sizeof(struct volume_page) + space->shape->page_bytes);
	struct volume_page *pages = heap_zalloc(space->heap, bytes);
	struct volume_request request = {
		.kind = MAFS_OP_READ, .address = first, .count = count, .pages = pages
	};

	if (!pages)
		return -ENOMEM;
	cache_shrink(space->flash);
	for (uint32_t i = 0; i < count; i++) {
		pages[i].data = (uint8_t *)(pages + count) + (size_t)i * space->shape->page_bytes;
		pages[i].cause = MAFS_CAUSE_SCRUBBING;
	}
	volume_submit(space->flash->volume, &request);
	const struct tag tag = gate_unlock(space->gate);

	volume_wait(space->flash->volume, &request);
	gate_lock(space->gate, tag);
	const int error = note_results(space, &request, found);

	heap_free(space->heap, pages, bytes);
	return error;
}

/* Returns how many pages from the segment's start may be needed again, and so are worth reading. */
static uint32_t pages_in_use(struct space *space, uint32_t segment)
{
	const uint32_t all = space->shape->segment_pages;
	struct segment_state state;
	int error;

	if (segment >= space->flash->wear.unused_from)
		return 0;
	if (chain_level_of(&space->commit->chain, segment))
		return all;
	for (const struct head *head = space->flash->heads; head < space->flash->heads + HEAD_KINDS;
	     head++)
		if (head->segment == segment)
			return head->offset / space->shape->page_bytes;
	for (uint32_t i = 0;
	     i <= space->commit->journal.slot && i < space->commit->master.slot_count; i++)
		if (space->commit->master.slots[i].segment == segment)
			return i < space->commit->journal.slot ? all : space->commit->journal.page;
	/* If the table cannot be consulted just now, the segment is read in any case. */
	error = usage_get(space->index, segment, &state);
	return error || state.live_bytes ? all : 0;
}

int patrol_inspect(struct space *space, uint32_t segment, struct inspection *found)
{
	const uint32_t end = pages_in_use(space, segment);
	int error = 0;

	*found = (struct inspection){ 0 };
	for (uint32_t page = 0; !error && page < end; page += step_pages(space))
		error = read_pages(space, segment * space->shape->segment_pages + page,
				   min_u32(step_pages(space), end - page), found);
	return error;
}

int patrol_inspect_disturbed(struct space *space)
{
	const uint32_t block = decay_take_disturbed(&space->flash->decay);
	const uint32_t segment = block / space->layout->chips;
	const uint32_t first = segment * space->shape->segment_pages;
	struct inspection found = { 0 };
	int error = 0;

	const uint32_t end = first + pages_in_use(space, segment);

	for (uint32_t address = first; !error && !found.weak_pages && address < end; address++)
		if (volume_block_of(space->layout, address) == block)
			error = read_pages(space, address, 1, &found);
	return error;
}

void patrol_begin_pass(struct space *space)
{
	struct patrol *patrol = &space->patrol;

	patrol->segments_left = space->shape->segments;
	patrol->pass_began_ns = clocks_timer_ns(space->clocks);
	patrol->last_step_ns = patrol->last_call_ns = patrol->pass_began_ns;
}

uint64_t patrol_due_ns(struct space *space, uint64_t calls)
{
	struct patrol *patrol = &space->patrol;

	if (space->gate->refusal)
		return UINT64_MAX;
	if (!patrol->segments_left)
		return patrol->pass_began_ns + PASS_INTERVAL_NS;
	if (patrol->calls != calls) {
		patrol->calls = calls;
		patrol->last_call_ns = clocks_timer_ns(space->clocks);
	}
	return min_u64(
		patrol->last_step_ns + SLOW_PACE_NS,
		max_u64(patrol->last_step_ns + QUICK_PACE_NS, patrol->last_call_ns + QUIET_NS));
}

static void leave_segment(struct space *space)
{
	journal_note_patrol(space->commit,
			    (space->commit->journal.patrol_segment + 1) % space->shape->segments);
	space->patrol.page = 0;
	space->patrol.segments_left--;
}

/* The labels lie outside the segments, and are read once in each pass. */
static void refresh_labels(struct space *space)
{
	const struct tag tag = gate_unlock(space->gate);

	/* A failure here makes the volume refuse writes, so the next write reports it. */
	volume_refresh_labels(space->flash->volume);
	gate_lock(space->gate, tag);
}

static void read_on(struct space *space)
{
	struct patrol *patrol = &space->patrol;

	for (uint32_t i = 0; i < STEP_SEGMENTS && patrol->segments_left; i++) {
		const uint32_t segment = space->commit->journal.patrol_segment;
		const uint32_t left = (uint32_t)excess(pages_in_use(space, segment), patrol->page);
		const uint32_t count = min_u32(left, step_pages(space));
		struct inspection found = { 0 };

		if (count && read_pages(space, segment * space->shape->segment_pages + patrol->page,
					count, &found))
			return;
		patrol->page += count;
		if (count == left || found.weak_pages)
			leave_segment(space);
		if (count)
			return;
	}
}

void patrol_step(struct space *space)
{
	struct patrol *patrol = &space->patrol;

	if (!patrol->segments_left) {
		patrol_begin_pass(space);
		return;
	}
	/* Virtual chips finish their work only when somebody waits for it. */
	if (!space->settings->virtual_time && !volume_is_idle(space->flash->volume)) {
		patrol->last_step_ns += QUICK_PACE_NS;
		return;
	}
	read_on(space);
	if (!patrol->segments_left)
		refresh_labels(space);
	patrol->last_step_ns = clocks_timer_ns(space->clocks);
}
