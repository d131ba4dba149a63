#include "fs/space/chores.h"

#include <errno.h>

#include "fs/fs.h"
#include "fs/space/scrub.h"
#include "fs/space/survey.h"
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
	if (fs->cleaner.victim != NO_SEGMENT || fs->decay.weak.count)
		return true;
	if (!fs->master.open)
		return false;
	return fs->totals.erases - chores->surveyed_erases >= ERASES_PER_SURVEY ||
	       space_shortfall(fs) > (survey_is_current(fs) ? chores->promised_segments : 0);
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
		error = fs->decay.weak.count ? scrub_start(fs, bitset_next(&fs->decay.weak, 0))
					     : choose_victim(fs);
	if (error || fs->cleaner.victim == NO_SEGMENT)
		return error;
	error = cleaner_step(fs, SPACE_CLAIM_NORMAL);
	if (!error)
		error = head_push(fs, &fs->log.heads[HEAD_COLD]);
	if (error)
		return error;
	if (fs->cleaner.victim == NO_SEGMENT && !fs->cleaner.marked_bytes)
		fs->chores.promised_segments++;
	return scrub_after_step(fs);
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
