#include "fs/space/chores.h"

#include <errno.h>

#include "fs/fs.h"
#include "fs/space/survey.h"
#include "fs/store/checkpoint.h"
#include "util/number.h"

enum {
	ERASES_PER_SURVEY = 2,
	/* Data moves when a free segment is this much more worn, plus a sixteenth. */
	MIN_WEAR_GAP = 6,
	MAX_WEAR_GAP = 1024,
};

static bool survey_is_current(const struct mafs *fs)
{
	return fs->chores.surveyed_sequence == fs->journal.durable_sequence;
}

bool chores_are_waiting(const struct mafs *fs)
{
	const struct chores *chores = &fs->chores;

	if (survey_is_current(fs) && chores->resting)
		return false;
	if (fs->cleaner.victim != NO_SEGMENT || fs->cleaner.weak_count)
		return true;
	if (!fs->master.open)
		return false;
	return fs->totals.erases - chores->surveyed_erases >= ERASES_PER_SURVEY ||
	       space_shortfall(fs) > (survey_is_current(fs) ? chores->promised_segments : 0);
}

/* Takes a segment out of its role, where that can be done, so that it can be emptied. */
static int retire(struct mafs *fs, uint32_t segment)
{
	struct root_level *level = roots_level_of(&fs->roots, segment);

	if (level) {
		level->stale = true;
		level->next_page = fs->shape.segment_pages;
		return checkpoint_take(fs);
	}
	for (uint32_t i = 0; i < HEAD_KINDS; i++) {
		struct head *head = &fs->log.heads[i];

		if (head->segment == segment) {
			const int error = head_flush(fs, head);

			head->segment = NO_SEGMENT;
			return error;
		}
	}
	for (uint32_t i = 0; i <= fs->journal.slot && i < fs->master.slot_count; i++) {
		if (fs->master.slots[i].segment == segment) {
			const int error = journal_drain(fs);

			fs->journal.page = fs->shape.segment_pages;
			return error ? error : checkpoint_take(fs);
		}
	}
	return 0;
}

static int start_scrubbing(struct mafs *fs)
{
	const uint32_t segment = fs->cleaner.weak[--fs->cleaner.weak_count];
	struct segment_state state;
	int error = space_make_room(fs, (struct demand){ .data_bytes = fs->shape.segment_bytes });

	if (!error || error == -ENOSPC)
		error = space_allows_move(fs, fs->shape.segment_bytes, SPACE_CLAIM_NORMAL)
				? retire(fs, segment)
				: -ENOSPC;
	if (!error)
		error = usage_get(fs, segment, &state);
	if (!error && state.live_bytes && !survey_is_claimed(fs, segment))
		cleaner_start(fs, segment, MAFS_CAUSE_SCRUBBING);
	return error;
}

static bool needs_levelling(const struct mafs *fs, const struct candidate *least_worn)
{
	if (least_worn->segment == NO_SEGMENT || !fs->pool.count || space_is_scarce(fs) ||
	    fs->totals.erases - fs->chores.levelled_erases < ERASES_PER_SURVEY ||
	    !space_allows_move(fs, fs->shape.segment_bytes, SPACE_CLAIM_NORMAL))
		return false;
	const uint32_t worn = fs->pool.entries[fs->pool.count - 1].erases;

	return excess(worn, least_worn->state.erases) >
	       min_u32(MIN_WEAR_GAP + worn / 16, MAX_WEAR_GAP);
}

static int choose_victim(struct mafs *fs)
{
	struct chores *chores = &fs->chores;
	struct survey survey;
	const int error = survey_take(fs, &survey);

	if (error)
		return error;
	chores->promised_segments = survey.dying;
	chores->surveyed_erases = fs->totals.erases;
	if (needs_levelling(fs, &survey.least_worn)) {
		chores->levelled_erases = fs->totals.erases;
		cleaner_start(fs, survey.least_worn.segment, MAFS_CAUSE_WEAR_LEVELLING);
	} else if (space_shortfall(fs) > chores->promised_segments) {
		if (!survey.best_score)
			return -ENOSPC;
		cleaner_start(fs, survey.best.segment, MAFS_CAUSE_CLEANING);
	}
	return 0;
}

static int step(struct mafs *fs)
{
	int error = 0;

	if (fs->cleaner.victim == NO_SEGMENT)
		error = fs->cleaner.weak_count ? start_scrubbing(fs) : choose_victim(fs);
	if (error || fs->cleaner.victim == NO_SEGMENT)
		return error;
	error = cleaner_step(fs, SPACE_CLAIM_NORMAL);
	if (!error)
		error = head_push(fs, &fs->log.heads[HEAD_COLD]);
	if (error)
		return error;
	if (fs->cleaner.victim == NO_SEGMENT && !fs->cleaner.marked_bytes)
		fs->chores.promised_segments++;
	/* Weak nodes are only marked so far, and should not wait for a checkpoint to come along. */
	if (fs->cleaner.victim == NO_SEGMENT && fs->cleaner.cause == MAFS_CAUSE_SCRUBBING &&
	    fs->cleaner.marked_bytes)
		return checkpoint_take(fs);
	return space_limit_overlay(fs);
}

int chores_step(struct mafs *fs)
{
	if (!chores_are_waiting(fs))
		return 0;
	if (!survey_is_current(fs))
		fs->chores.promised_segments = 0;
	const int error = step(fs);

	fs->chores.surveyed_sequence = fs->journal.durable_sequence;
	fs->chores.resting = error != 0;
	return error;
}
