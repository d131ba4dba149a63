#include "fs/space/reserve.h"

#include <errno.h>

#include "fs/commit/checkpoint.h"
#include "fs/commit/deadline.h"
#include "fs/commit/slots.h"
#include "fs/space/space.h"
#include "fs/space/survey.h"
#include "util/number.h"

enum {
	SPARE_AFTER_CLEANING = 1,
	SPARE_AFTER_CALL = 4,
	SPARE_IN_BACKGROUND = 6,
	MAX_INDEX_SEGMENTS = POOL_CAPACITY / 4,
	SMALL_CHECKPOINT_PAGES = 32,
	PATCH_KEY_BYTES = 12,
	CHUNK_ITEM_BYTES = 32,
	/* Making room gives up after this many rounds without a gain. */
	MAX_FRUITLESS = 96,
};

/* Returns how many new segments a head needs to take `bytes`. */
static uint32_t segments_for(const struct space *space, enum head_kind head, uint64_t bytes)
{
	return (uint32_t)divide_up(
		excess(bytes, head_room(space->flash, &space->flash->heads[head])),
		space->shape->segment_bytes);
}

/*
 * Returns the segments that the buffered data and the demand's need. Raw data may be padded by a
 * thirty-second, to align it.
 */
static uint32_t data_segments(const struct space *space, struct demand demand)
{
	const uint64_t bytes = space->store->buffer.bytes + demand.data_bytes;

	return segments_for(space, HEAD_DATA, bytes + bytes / 32);
}

static uint64_t overlay_item_bytes(const struct overlay *overlay)
{
	return overlay->value_bytes + overlay->patches * PATCH_KEY_BYTES;
}

/*
 * Returns the most buffered data that can end up embedded in the tree, which only the data of
 * nearly empty chunks can.
 */
static uint64_t embeddable_bytes(const struct write_buffer *buffer)
{
	const uint64_t unfilled = (uint64_t)buffer->chunks * CHUNK_BYTES - buffer->bytes;

	return min_u64(buffer->bytes, unfilled / (CHUNK_BYTES / EXTENT_MAX_EMBEDDED_BYTES - 1));
}

/*
 * Estimates from above what a checkpoint would write after the demand. A touched node becomes two
 * at most: it splits, or takes in its neighbour. reserve.h has an example.
 */
static uint64_t checkpoint_bytes(const struct space *space, struct demand demand)
{
	const struct index *index = space->index;
	const uint64_t chunks = space->store->buffer.chunks + demand.data_bytes / CHUNK_BYTES;
	const uint64_t added = overlay_item_bytes(&index->running) +
			       overlay_item_bytes(&index->journalled) + demand.item_bytes +
			       chunks * CHUNK_ITEM_BYTES + embeddable_bytes(&space->store->buffer);
	const uint64_t table_nodes =
		(uint64_t)space->shape->segments * 12 / space->shape->page_bytes + 1;
	const uint64_t touched = index_touched_nodes(space->index) + data_segments(space, demand) +
				 min_u64(space->flash->deltas.count + 1, table_nodes) +
				 index->root.height;
	const uint64_t nodes = min_u64(2 * touched, index->root.nodes) + index->root.height + 2;

	return nodes * space->shape->page_bytes + added * 3 / 2;
}

/*
 * Returns the segments that such a checkpoint needs. The room in the index head does not count,
 * because a cut would take it away.
 */
static uint32_t index_segments(const struct space *space, struct demand demand)
{
	return (uint32_t)divide_up(checkpoint_bytes(space, demand), space->shape->segment_bytes);
}

/* Returns the free segments that a flush and a checkpoint would leave. It may be negative. */
static int64_t spare(const struct space *space, struct demand demand)
{
	return (int64_t)pool_count(space->flash) - data_segments(space, demand) -
	       index_segments(space, demand);
}

/*
 * Returns the working room, which is half the size of the tree and at most 32 segments. A
 * checkpoint costs less for each victim, the more victims it covers. So room for a large one is
 * kept even while little has changed, and the items' charge pays for it.
 */
static uint32_t working_segments(const struct space *space)
{
	return min_u32(space->index->root.nodes / space->shape->segment_pages, MAX_INDEX_SEGMENTS) /
	       2;
}

/*
 * Returns what is spare once the working room and the next checkpoint's new slots are set aside
 * too.
 */
static int64_t surplus(const struct space *space, struct demand demand)
{
	return (int64_t)pool_count(space->flash) - data_segments(space, demand) -
	       slots_deficit(space->commit) -
	       max_u32(index_segments(space, demand), working_segments(space));
}

bool space_is_scarce(const struct space *space)
{
	return pool_count(space->flash) <
	       working_segments(space) + space_kept_from_journal(space->shape);
}

bool space_allows_move(const struct space *space, uint32_t bytes, enum space_claim claim)
{
	const struct demand none = { 0 };
	const uint32_t cold = segments_for(space, HEAD_COLD, bytes);

	if (claim == SPACE_CLAIM_NORMAL)
		return spare(space, none) >= SPARE_AFTER_CLEANING + cold;
	return pool_count(space->flash) >=
	       cold + data_segments(space, none) +
		       segments_for(space, HEAD_INDEX, checkpoint_bytes(space, none));
}

static uint32_t small_checkpoint_segments(const struct shape *shape)
{
	return (uint32_t)divide_up(SMALL_CHECKPOINT_PAGES, shape->segment_pages);
}

uint32_t space_kept_from_journal(const struct shape *shape)
{
	return small_checkpoint_segments(shape) + SPARE_AFTER_CALL - 1;
}

/*
 * Even on a full volume each head has a segment, a small checkpoint must fit, and a call must leave
 * its spare ones. One more segment takes that call's data. Another makes up for the nodes that
 * every checkpoint replaces, which are dead but not free yet.
 */
uint32_t space_reserved_segments(const struct space *space)
{
	return HEAD_KINDS + small_checkpoint_segments(space->shape) + SPARE_AFTER_CALL + 2;
}

uint32_t space_shortfall(const struct space *space)
{
	const int64_t wanted = SPARE_IN_BACKGROUND + min_u32(2, space->shape->segments / 256);
	const int64_t present = surplus(space, (struct demand){ 0 });

	return present < wanted ? (uint32_t)(wanted - present) : 0;
}

bool space_is_worth_cleaning(const struct space *space, uint32_t live_bytes)
{
	const uint64_t waste =
		(uint64_t)(head_max_padding(space->layout) + 1) * space->shape->page_bytes;

	return live_bytes + max_u64(2 * waste, space->shape->segment_bytes / 16) <=
	       space->shape->segment_bytes;
}

static bool overlay_is_too_large(const struct space *space)
{
	return index_heap_bytes(space->index) > space->settings->budget.overlay_bytes ||
	       index_segments(space, (struct demand){ 0 }) > MAX_INDEX_SEGMENTS;
}

/*
 * Commits if the deadline is near. The timer's thread cannot do that while the caller is the
 * writer, so the caller must.
 */
static int keep_deadline(struct space *space, uint64_t more_bytes)
{
	return deadline_is_near(space->commit, more_bytes) ? journal_commit(space->commit) : 0;
}

int space_limit_backlog(struct space *space)
{
	return overlay_is_too_large(space) ? checkpoint_take(space->commit)
					   : keep_deadline(space, 0);
}

/*
 * Empties the victim in hand, or else a new one. Gives -ENOSPC if there is none, or no room to move
 * it.
 */
static int clean_one(struct space *space, const struct survey *survey, enum space_claim claim)
{
	const struct candidate *victim = survey->best_score && claim == SPACE_CLAIM_NORMAL
						 ? &survey->best
						 : &survey->emptiest;
	int error = 0;

	if (space->cleaner.victim == NO_SEGMENT) {
		if (victim->segment == NO_SEGMENT ||
		    victim->state.live_bytes >= space->shape->segment_bytes)
			return -ENOSPC;
		cleaner_start(space, victim->segment, MAFS_CAUSE_CLEANING);
	}
	while (!error && space->cleaner.victim != NO_SEGMENT) {
		error = cleaner_step(space, claim);
		if (!error && claim == SPACE_CLAIM_NORMAL)
			error = space_limit_backlog(space);
	}
	return error;
}

/*
 * With next to nothing free, as after a cut, empties as many victims as fit and frees them in one
 * checkpoint. A cut meanwhile finds the free segments as they were.
 */
static int clean_with_last_segments(struct space *space, struct survey *survey)
{
	uint32_t emptied = 0;
	int error;

	do {
		error = clean_one(space, survey, SPACE_CLAIM_LAST);
		if (!error) {
			emptied++;
			error = survey_take(space, survey);
		}
	} while (!error && emptied < CLEANER_RECENT && survey->emptiest.segment != NO_SEGMENT &&
		 survey->emptiest.state.live_bytes <=
			 head_room(space->flash, &space->flash->heads[HEAD_COLD]));
	if (error && (error != -ENOSPC || !emptied))
		return error;
	return checkpoint_take(space->commit);
}

/* Tells whether a checkpoint would free segments, or release many that are reserved for it. */
static bool checkpoint_would_help(const struct space *space, const struct survey *survey)
{
	const bool changed = space->index->running.patches || space->index->journalled.patches;

	return changed && (survey->passed || index_segments(space, (struct demand){ 0 }) >
						     small_checkpoint_segments(space->shape));
}

/*
 * Takes one step towards `missing` more free segments. A commit is cheapest, if enough segments
 * wait only for that. Otherwise it cleans or takes a checkpoint, and it uses the last segments only
 * when nothing else is left.
 */
static int gain_some(struct space *space, struct survey *survey, uint32_t missing)
{
	if (survey->dying >= missing)
		return journal_commit(space->commit);
	if (!survey->best_score && checkpoint_would_help(space, survey) &&
	    (survey->passed ||
	     index_segments(space, (struct demand){ 0 }) > 2 + space->shape->segments / 128))
		return checkpoint_take(space->commit);
	const int error = clean_one(space, survey, SPACE_CLAIM_NORMAL);

	if (error != -ENOSPC)
		return error;
	if (survey->dying)
		return journal_commit(space->commit);
	if (checkpoint_would_help(space, survey))
		return checkpoint_take(space->commit);
	return clean_with_last_segments(space, survey);
}

/*
 * Returns the bytes that can be written once all that is emptied has been freed. Cleaning makes
 * progress only if this grows.
 */
static uint64_t writable_bytes(const struct space *space, const struct survey *survey)
{
	return (uint64_t)(pool_count(space->flash) + survey->dying + survey->passed) *
		       space->shape->segment_bytes +
	       head_room(space->flash, &space->flash->heads[HEAD_COLD]) +
	       head_room(space->flash, &space->flash->heads[HEAD_INDEX]);
}

/*
 * Surveys and gains until the demand has its surplus. It gives -ENOSPC if cleaning goes round in
 * circles, using up as much as it frees.
 */
static int provide(struct space *space, struct demand demand)
{
	uint64_t best = 0;

	for (uint32_t fruitless = 0; fruitless < MAX_FRUITLESS; fruitless++) {
		struct survey survey;
		int error = survey_take(space, &survey);
		const int64_t missing = SPARE_AFTER_CALL - surplus(space, demand);

		if (error || missing <= 0)
			return error;
		if (writable_bytes(space, &survey) > best) {
			best = writable_bytes(space, &survey);
			fruitless = 0;
		}
		error = gain_some(space, &survey, (uint32_t)missing);
		if (error)
			return error;
	}
	return -ENOSPC;
}

/*
 * If the full surplus cannot be had, a call may do without the working room and the new slots. One
 * that frees space needs only room for the flush and the checkpoint, so a full volume can always
 * delete.
 */
static int meet(struct space *space, struct demand demand)
{
	const int error = surplus(space, demand) < SPARE_AFTER_CALL ? provide(space, demand) : 0;

	if (error == -EBADMSG)
		return gate_fail(space->gate, error, "cannot read the usage table");
	if (error != -ENOSPC)
		return error;
	if (demand.frees_space ? space_allows_move(space, 0, SPACE_CLAIM_LAST)
			       : spare(space, demand) >= SPARE_AFTER_CALL)
		return 0;
	return error;
}

int space_make_room(struct space *space, struct demand demand)
{
	ASSERT_WRITER(space->gate);
	int error = keep_deadline(space, demand.data_bytes);

	if (!error)
		error = meet(space, demand);
	if (error || !overlay_is_too_large(space))
		return error;
	error = checkpoint_take(space->commit);
	return error ? error : meet(space, demand);
}

int space_provide_checkpoint(struct space *space)
{
	if (space->gate->refusal || spare(space, (struct demand){ 0 }) >= SPARE_AFTER_CALL - 1)
		return space->gate->refusal;
	return space_make_room(space, (struct demand){ .frees_space = true });
}
