#include "fs/space/patrol.h"

#include <errno.h>

#include "fs/fs.h"
#include "fs/store/deadline.h"
#include "port/port.h"
#include "util/clock.h"
#include "util/number.h"

#define QUIET_NS (10 * NS_PER_SECOND) /* without a call, before the pass speeds up */
#define QUICK_PACE_NS (100 * NS_PER_MS)
#define SLOW_PACE_NS (60 * NS_PER_SECOND)
#define PASS_INTERVAL_NS (NS_PER_SECOND * 60 * 60 * 24 * 7)

/* The most segments that one step passes over because they hold nothing. */
enum { STEP_SEGMENTS = 256 };

static uint32_t step_pages(const struct mafs *fs)
{
	return fs->settings.budget.piece_bytes / fs->shape.page_bytes;
}

static int note_results(struct mafs *fs, const struct volume_request *request,
			struct inspection *found)
{
	for (uint32_t i = 0; i < request->count; i++) {
		const int result = request->pages[i].result;

		if (result == -ESHUTDOWN)
			return gate_fail(&fs->gate, result, "cannot read");
		decay_note_read(&fs->decay, request->address + i, result == -EUCLEAN);
		found->pages++;
		found->weak_pages += result == -EUCLEAN;
		found->unreadable_pages += result && result != -EUCLEAN;
	}
	return 0;
}

/*
 * Goes round the cache, which would answer for a page without reading it, and must not keep one
 * that is yet to be programmed.
 */
static int read_pages(struct mafs *fs, uint32_t first, uint32_t count, struct inspection *found)
{
	const size_t bytes = count * (sizeof(struct volume_page) + fs->shape.page_bytes);
	struct volume_page *pages = heap_zalloc(&fs->heap, bytes);
	struct volume_request request = {
		.kind = MAFS_OP_READ, .address = first, .count = count, .pages = pages
	};

	if (!pages)
		return -ENOMEM;
	cache_shrink(fs);
	for (uint32_t i = 0; i < count; i++) {
		pages[i].data = (uint8_t *)(pages + count) + (size_t)i * fs->shape.page_bytes;
		pages[i].cause = MAFS_CAUSE_SCRUBBING;
	}
	volume_submit(fs->volume, &request);
	const struct tag tag = gate_unlock(&fs->gate);

	volume_wait(fs->volume, &request);
	gate_lock(&fs->gate, tag);
	const int error = note_results(fs, &request, found);

	heap_free(&fs->heap, pages, bytes);
	return error;
}

/* How many of the segment's first pages may be needed again. */
static uint32_t pages_in_use(struct mafs *fs, uint32_t segment)
{
	const uint32_t all = fs->shape.segment_pages;
	struct segment_state state;
	int error;

	if (segment >= fs->totals.unused_from)
		return 0;
	if (roots_level_of(&fs->roots, segment))
		return all;
	for (const struct head *head = fs->log.heads; head < fs->log.heads + HEAD_KINDS; head++)
		if (head->segment == segment)
			return head->offset / fs->shape.page_bytes;
	for (uint32_t i = 0; i <= fs->journal.slot && i < fs->master.slot_count; i++)
		if (fs->master.slots[i].segment == segment)
			return i < fs->journal.slot ? all : fs->journal.page;
	/* If the table cannot be consulted just now, the segment is read in any case. */
	error = usage_get(fs, segment, &state);
	return error || state.live_bytes ? all : 0;
}

int patrol_inspect(struct mafs *fs, uint32_t segment, struct inspection *found)
{
	const uint32_t end = pages_in_use(fs, segment);
	int error = 0;

	*found = (struct inspection){ 0 };
	for (uint32_t page = 0; !error && page < end; page += step_pages(fs))
		error = read_pages(fs, segment * fs->shape.segment_pages + page,
				   min_u32(step_pages(fs), end - page), found);
	return error;
}

int patrol_inspect_disturbed(struct mafs *fs)
{
	const uint32_t block = fs->decay.disturbed_block;
	const uint32_t segment = block / fs->layout->chips;
	const uint32_t first = segment * fs->shape.segment_pages;
	struct inspection found = { 0 };
	int error = 0;

	fs->decay.disturbed_block = NO_BLOCK;
	const uint32_t end = first + pages_in_use(fs, segment);

	for (uint32_t address = first; !error && !found.weak_pages && address < end; address++)
		if (volume_block_of(fs->layout, address) == block)
			error = read_pages(fs, address, 1, &found);
	return error;
}

void patrol_begin_pass(struct mafs *fs)
{
	struct patrol *patrol = &fs->patrol;

	patrol->segments_left = fs->shape.segments;
	patrol->pass_began_ns = deadline_now_ns(fs);
	patrol->last_step_ns = patrol->last_call_ns = patrol->pass_began_ns;
}

uint64_t patrol_due_ns(struct mafs *fs)
{
	struct patrol *patrol = &fs->patrol;

	if (fs->gate.refusal)
		return UINT64_MAX;
	if (!patrol->segments_left)
		return patrol->pass_began_ns + PASS_INTERVAL_NS;
	if (patrol->calls != fs->counters.calls) {
		patrol->calls = fs->counters.calls;
		patrol->last_call_ns = deadline_now_ns(fs);
	}
	return min_u64(
		patrol->last_step_ns + SLOW_PACE_NS,
		max_u64(patrol->last_step_ns + QUICK_PACE_NS, patrol->last_call_ns + QUIET_NS));
}

static void leave_segment(struct mafs *fs)
{
	fs->journal.patrol_segment = (fs->journal.patrol_segment + 1) % fs->shape.segments;
	fs->patrol.page = 0;
	fs->patrol.segments_left--;
}

/* The labels lie outside the segments, and are read once in each pass. */
static void refresh_labels(struct mafs *fs)
{
	const struct tag tag = gate_unlock(&fs->gate);

	/* A failure here makes the volume refuse writes, which the next one reports. */
	volume_refresh_labels(fs->volume);
	gate_lock(&fs->gate, tag);
}

static void read_on(struct mafs *fs)
{
	struct patrol *patrol = &fs->patrol;

	for (uint32_t i = 0; i < STEP_SEGMENTS && patrol->segments_left; i++) {
		const uint32_t segment = fs->journal.patrol_segment;
		const uint32_t left = (uint32_t)excess(pages_in_use(fs, segment), patrol->page);
		const uint32_t count = min_u32(left, step_pages(fs));
		struct inspection found = { 0 };

		if (count &&
		    read_pages(fs, segment * fs->shape.segment_pages + patrol->page, count, &found))
			return;
		patrol->page += count;
		if (count == left || found.weak_pages)
			leave_segment(fs);
		if (count)
			return;
	}
}

void patrol_step(struct mafs *fs)
{
	struct patrol *patrol = &fs->patrol;

	if (!patrol->segments_left) {
		patrol_begin_pass(fs);
		return;
	}
	/* Virtual chips finish their work only when somebody waits for it. */
	if (!fs->settings.virtual_time && !volume_is_idle(fs->volume)) {
		patrol->last_step_ns += QUICK_PACE_NS;
		return;
	}
	read_on(fs);
	if (!patrol->segments_left)
		refresh_labels(fs);
	patrol->last_step_ns = deadline_now_ns(fs);
}
