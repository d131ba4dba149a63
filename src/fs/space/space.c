#include "fs/space/space.h"

#include <errno.h>

#include "fs/fs.h"
#include "fs/space/survey.h"
#include "fs/store/checkpoint.h"
#include "fs/store/deadline.h"
#include "fs/store/slots.h"
#include "util/number.h"

enum {
	SPARE_AFTER_CLEANING = 1,
	SPARE_AFTER_CALL = 4,
	SPARE_IN_BACKGROUND = 6,
	MAX_INDEX_SEGMENTS = POOL_CAPACITY / 4,
	SMALL_CHECKPOINT_PAGES = 32,
	PATCH_KEY_BYTES = 12,
	BLOCK_ITEM_BYTES = 32,
	/* Rounds without a gain after which making room gives up. */
	MAX_FRUITLESS = 96,
};

static uint32_t segments_for(const struct mafs *fs, enum head_kind head, uint64_t bytes)
{
	return (uint32_t)divide_up(excess(bytes, head_room(fs, &fs->log.heads[head])),
				   fs->shape.segment_bytes);
}

/* Raw data may be padded by a thirty-second, to align it. */
static uint32_t data_segments(const struct mafs *fs, struct demand demand)
{
	const uint64_t bytes = fs->buffer.bytes + demand.data_bytes;

	return segments_for(fs, HEAD_DATA, bytes + bytes / 32);
}

static uint64_t overlay_item_bytes(const struct overlay *overlay)
{
	return overlay->value_bytes + overlay->patches * PATCH_KEY_BYTES;
}

/* Any block that is not full may end up in the tree. */
static uint64_t embeddable_bytes(const struct buffer *buffer)
{
	const uint64_t unfilled = (uint64_t)buffer->blocks * BLOCK_BYTES - buffer->bytes;

	return min_u64(buffer->bytes, unfilled / (BLOCK_BYTES / EXTENT_MAX_EMBEDDED_BYTES - 1));
}

/* A touched node becomes two at most: it splits, or takes in its neighbour. */
static uint64_t checkpoint_bytes(const struct mafs *fs, struct demand demand)
{
	const struct index *index = &fs->index;
	const uint64_t blocks = fs->buffer.blocks + demand.data_bytes / BLOCK_BYTES;
	const uint64_t added = overlay_item_bytes(&index->running) +
			       overlay_item_bytes(&index->journalled) + demand.item_bytes +
			       blocks * BLOCK_ITEM_BYTES + embeddable_bytes(&fs->buffer);
	const uint64_t table_nodes = (uint64_t)fs->shape.segments * 12 / fs->shape.page_bytes + 1;
	const uint64_t touched = index_touched_nodes(fs) + data_segments(fs, demand) +
				 min_u64(fs->usage.count + 1, table_nodes) + index->root.height;
	const uint64_t nodes = min_u64(2 * touched, index->root.nodes) + index->root.height + 2;

	return nodes * fs->shape.page_bytes + added * 3 / 2;
}

/* Does not count on the index head, which a cut would take away. */
static uint32_t index_segments(const struct mafs *fs, struct demand demand)
{
	return (uint32_t)divide_up(checkpoint_bytes(fs, demand), fs->shape.segment_bytes);
}

static int64_t spare(const struct mafs *fs, struct demand demand)
{
	return (int64_t)pool_count(fs) - data_segments(fs, demand) - index_segments(fs, demand);
}

/*
 * A checkpoint costs less for each victim, the more victims it covers. So room for a large one is
 * kept even while little has changed; the items' charge pays for it.
 */
static uint32_t working_segments(const struct mafs *fs)
{
	return min_u32(fs->index.root.nodes / fs->shape.segment_pages, MAX_INDEX_SEGMENTS) / 2;
}

/* What is spare beyond that room, and beyond the slots that the next checkpoint takes. */
static int64_t surplus(const struct mafs *fs, struct demand demand)
{
	return (int64_t)pool_count(fs) - data_segments(fs, demand) - slots_deficit(fs) -
	       max_u32(index_segments(fs, demand), working_segments(fs));
}

bool space_is_scarce(const struct mafs *fs)
{
	return pool_count(fs) < working_segments(fs) + space_kept_from_journal(fs);
}

bool space_allows_move(const struct mafs *fs, uint32_t bytes, enum space_claim claim)
{
	const struct demand none = { 0 };
	const uint32_t cold = segments_for(fs, HEAD_COLD, bytes);

	if (claim == SPACE_CLAIM_NORMAL)
		return spare(fs, none) >= SPARE_AFTER_CLEANING + cold;
	return pool_count(fs) >= cold + data_segments(fs, none) +
					 segments_for(fs, HEAD_INDEX, checkpoint_bytes(fs, none));
}

static uint32_t small_checkpoint_segments(const struct mafs *fs)
{
	return (uint32_t)divide_up(SMALL_CHECKPOINT_PAGES, fs->shape.segment_pages);
}

uint32_t space_kept_from_journal(const struct mafs *fs)
{
	return small_checkpoint_segments(fs) + SPARE_AFTER_CALL - 1;
}

/* The two more are for a call's data, and for the nodes that every checkpoint replaces. */
uint32_t space_reserved_segments(const struct mafs *fs)
{
	return HEAD_KINDS + small_checkpoint_segments(fs) + SPARE_AFTER_CALL + 2;
}

uint32_t space_shortfall(const struct mafs *fs)
{
	const int64_t wanted = SPARE_IN_BACKGROUND + min_u32(2, fs->shape.segments / 256);
	const int64_t present = surplus(fs, (struct demand){ 0 });

	return present < wanted ? (uint32_t)(wanted - present) : 0;
}

bool space_is_worth_cleaning(const struct mafs *fs, uint32_t live_bytes)
{
	const uint64_t waste = (uint64_t)(log_max_padding(fs) + 1) * fs->shape.page_bytes;

	return live_bytes + max_u64(2 * waste, fs->shape.segment_bytes / 16) <=
	       fs->shape.segment_bytes;
}

static bool overlay_is_too_large(const struct mafs *fs)
{
	return index_heap_bytes(fs) > fs->settings.budget.overlay_bytes ||
	       index_segments(fs, (struct demand){ 0 }) > MAX_INDEX_SEGMENTS;
}

/* The timer cannot commit while another thread is the writer, so that thread does. */
static int keep_deadline(struct mafs *fs, uint64_t more_bytes)
{
	return deadline_is_near(fs, more_bytes) ? journal_commit(fs) : 0;
}

int space_limit_backlog(struct mafs *fs)
{
	return overlay_is_too_large(fs) ? checkpoint_take(fs) : keep_deadline(fs, 0);
}

/* Empties the victim in hand, or else a new one. -ENOSPC if it cannot. */
static int clean_one(struct mafs *fs, const struct survey *survey, enum space_claim claim)
{
	const struct candidate *victim = survey->best_score && claim == SPACE_CLAIM_NORMAL
						 ? &survey->best
						 : &survey->emptiest;
	int error = 0;

	if (fs->cleaner.victim == NO_SEGMENT) {
		if (victim->segment == NO_SEGMENT ||
		    victim->state.live_bytes >= fs->shape.segment_bytes)
			return -ENOSPC;
		cleaner_start(fs, victim->segment, MAFS_CAUSE_CLEANING);
	}
	while (!error && fs->cleaner.victim != NO_SEGMENT) {
		error = cleaner_step(fs, claim);
		if (!error && claim == SPACE_CLAIM_NORMAL)
			error = space_limit_backlog(fs);
	}
	return error;
}

/*
 * With next to nothing free, as after a cut, empties as many victims as fit and frees them in one
 * checkpoint. A cut meanwhile finds the free segments as they were.
 */
static int clean_with_last_segments(struct mafs *fs, struct survey *survey)
{
	uint32_t emptied = 0;
	int error;

	do {
		error = clean_one(fs, survey, SPACE_CLAIM_LAST);
		if (!error) {
			emptied++;
			error = survey_take(fs, survey);
		}
	} while (!error && emptied < CLEANER_RECENT && survey->emptiest.segment != NO_SEGMENT &&
		 survey->emptiest.state.live_bytes <= head_room(fs, &fs->log.heads[HEAD_COLD]));
	if (error && (error != -ENOSPC || !emptied))
		return error;
	return checkpoint_take(fs);
}

/* Whether a checkpoint would free segments, or much of what is reserved for it. */
static bool checkpoint_would_help(const struct mafs *fs, const struct survey *survey)
{
	const bool changed = fs->index.running.patches || fs->index.journalled.patches;

	return changed && (survey->passed || index_segments(fs, (struct demand){ 0 }) >
						     small_checkpoint_segments(fs));
}

static int gain_some(struct mafs *fs, struct survey *survey, uint32_t missing)
{
	if (survey->dying >= missing)
		return journal_commit(fs);
	if (!survey->best_score && checkpoint_would_help(fs, survey) &&
	    (survey->passed ||
	     index_segments(fs, (struct demand){ 0 }) > 2 + fs->shape.segments / 128))
		return checkpoint_take(fs);
	const int error = clean_one(fs, survey, SPACE_CLAIM_NORMAL);

	if (error != -ENOSPC)
		return error;
	if (survey->dying)
		return journal_commit(fs);
	if (checkpoint_would_help(fs, survey))
		return checkpoint_take(fs);
	return clean_with_last_segments(fs, survey);
}

/* The bytes that can be written once all that is emptied has been freed. */
static uint64_t prospect(const struct mafs *fs, const struct survey *survey)
{
	return (uint64_t)(pool_count(fs) + survey->dying + survey->passed) *
		       fs->shape.segment_bytes +
	       head_room(fs, &fs->log.heads[HEAD_COLD]) + head_room(fs, &fs->log.heads[HEAD_INDEX]);
}

static int provide(struct mafs *fs, struct demand demand)
{
	uint64_t best = 0;

	for (uint32_t fruitless = 0; fruitless < MAX_FRUITLESS; fruitless++) {
		struct survey survey;
		int error = survey_take(fs, &survey);
		const int64_t missing = SPARE_AFTER_CALL - surplus(fs, demand);

		if (error || missing <= 0)
			return error;
		if (prospect(fs, &survey) > best) {
			best = prospect(fs, &survey);
			fruitless = 0;
		}
		error = gain_some(fs, &survey, (uint32_t)missing);
		if (error)
			return error;
	}
	return -ENOSPC;
}

static int meet(struct mafs *fs, struct demand demand)
{
	const int error = surplus(fs, demand) < SPARE_AFTER_CALL ? provide(fs, demand) : 0;

	if (error == -EBADMSG)
		return gate_fail(&fs->gate, error, "cannot read the usage table");
	if (error != -ENOSPC)
		return error;
	if (demand.frees_space ? space_allows_move(fs, 0, SPACE_CLAIM_LAST)
			       : spare(fs, demand) >= SPARE_AFTER_CALL)
		return 0;
	return error;
}

int space_make_room(struct mafs *fs, struct demand demand)
{
	int error = keep_deadline(fs, demand.data_bytes);

	if (!error)
		error = meet(fs, demand);
	if (error || !overlay_is_too_large(fs))
		return error;
	error = checkpoint_take(fs);
	return error ? error : meet(fs, demand);
}

int space_provide_checkpoint(struct mafs *fs)
{
	if (fs->gate.refusal || spare(fs, (struct demand){ 0 }) >= SPARE_AFTER_CALL - 1)
		return fs->gate.refusal;
	return space_make_room(fs, (struct demand){ .frees_space = true });
}
