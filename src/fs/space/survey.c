#include "fs/space/survey.h"

#include "fs/commit/slots.h"
#include "fs/space/space.h"
#include "util/number.h"

enum { WINDOW_GROUPS = 2048 / USAGE_ITEM_SEGMENTS };

bool survey_is_claimed(struct space *space, uint32_t segment)
{
	for (uint32_t i = 0; i < HEAD_KINDS; i++)
		if (space->flash->heads[i].segment == segment)
			return true;
	return slots_hold(space->commit, segment) ||
	       chain_level_of(&space->commit->chain, segment) ||
	       pool_holds(&space->flash->pool, segment);
}

static bool is_emptier(struct segment_state state, const struct candidate *than)
{
	return than->segment == NO_SEGMENT || state.live_bytes < than->state.live_bytes ||
	       (state.live_bytes == than->state.live_bytes && state.erases < than->state.erases);
}

/*
 * Scores a victim by what cleaning gains for what it copies, weighted by age. Space that is freed
 * among old data stays free for longer, while a young segment will soon be emptier by itself. The
 * score is 0 if the segment is not worth cleaning.
 */
static uint64_t score_of(const struct space *space, const struct segment_state *state)
{
	if (!space_is_worth_cleaning(space, state->live_bytes))
		return 0;
	const uint64_t gain = (uint64_t)(space->shape->segment_bytes - state->live_bytes) * 1024 /
			      (state->live_bytes + space->shape->page_bytes);

	return gain * (deltas_age(space->flash, state) + 4) + 1;
}

/*
 * Puts a free segment in the pool, and otherwise counts it or keeps it as a candidate. The cheap
 * tests come first, because finding out whether a segment is claimed means searching the pool.
 */
static void examine(struct space *space, struct survey *survey, uint32_t segment,
		    struct segment_state state)
{
	const uint64_t score = score_of(space, &state);
	const bool better = score > survey->best_score;
	const bool emptier = is_emptier(state, &survey->emptiest);
	const bool less_worn = survey->least_worn.segment == NO_SEGMENT ||
			       state.erases < survey->least_worn.state.erases;

	pool_note_erases(space->flash, state.erases);
	if (state.live_bytes ? !state.passed && !better && !emptier && !less_worn
			     : !pool_wants(&space->flash->pool, state.erases))
		return;
	if (segment == space->cleaner.victim || survey_is_claimed(space, segment))
		return;
	/* An empty segment is free only once a cut cannot bring its contents back to life (I1). */
	if (!state.live_bytes && state.durable) {
		pool_add(space->flash, segment, state.erases);
	} else if (!state.live_bytes && !state.passed) {
		survey->dying++;
	} else if (state.passed) {
		survey->passed++;
	} else {
		if (better) {
			survey->best = (struct candidate){ segment, state };
			survey->best_score = score;
		}
		if (emptier)
			survey->emptiest = (struct candidate){ segment, state };
		if (less_worn)
			survey->least_worn = (struct candidate){ segment, state };
	}
}

static int examine_group(struct space *space, struct survey *survey, uint32_t group)
{
	struct segment_state states[USAGE_ITEM_SEGMENTS];
	const uint32_t first = group * USAGE_ITEM_SEGMENTS;
	const int error = usage_get_group(space->index, group, states);

	for (uint32_t i = 0;
	     !error && i < USAGE_ITEM_SEGMENTS && first + i < space->flash->wear.unused_from; i++)
		examine(space, survey, first + i, states[i]);
	return error;
}

/*
 * Tells whether the survey may stop. It must not stop while segments are scarce, because a mount
 * starts with an empty pool and the few free ones may lie anywhere.
 */
static bool found_gain(const struct space *space, const struct survey *survey, uint32_t pooled)
{
	return (space->flash->pool.count > pooled || survey->dying || survey->best_score) &&
	       space_allows_move(space, space->shape->segment_bytes, SPACE_CLAIM_NORMAL) &&
	       !space_is_scarce(space);
}

int survey_take(struct space *space, struct survey *survey)
{
	struct cleaner *cleaner = &space->cleaner;
	const uint32_t groups =
		(uint32_t)divide_up(space->flash->wear.unused_from, USAGE_ITEM_SEGMENTS);
	const uint32_t pooled = space->flash->pool.count, start = cleaner->survey_group;
	uint32_t seen = 0;
	int error = 0;

	*survey =
		(struct survey){ .emptiest.segment = NO_SEGMENT, .least_worn.segment = NO_SEGMENT };
	while (!error && seen < groups &&
	       (seen < WINDOW_GROUPS || !found_gain(space, survey, pooled)))
		error = examine_group(space, survey, (start + seen++) % groups);
	cleaner->survey_group = groups ? (start + seen) % groups : 0;
	for (uint32_t i = 0; !error && seen < groups && i < CLEANER_RECENT; i++) {
		const uint32_t segment = cleaner->recent[i];
		struct segment_state state;

		if (segment == NO_SEGMENT ||
		    (segment / USAGE_ITEM_SEGMENTS + groups - start % groups) % groups < seen)
			continue;
		error = usage_get(space->index, segment, &state);
		if (!error)
			examine(space, survey, segment, state);
	}
	if (survey->best_score && space_is_scarce(space))
		survey->best = survey->emptiest;
	return error;
}
