#include "fs/space/chores.h"

#include <errno.h>

#include "fs/space/scrub.h"
#include "fs/space/space.h"
#include "fs/space/survey.h"
#include "util/number.h"

enum {
	ERASES_PER_SURVEY = 2,
	/* Data moves when a free segment is this much more worn, plus a sixteenth. */
	MIN_WEAR_GAP = 6,
	MAX_WEAR_GAP = 1024,
};

static bool survey_is_current(const struct space *space)
{
	return space->chores.surveyed_sequence == space->commits->durable;
}

bool chores_are_waiting(const struct space *space)
{
	const struct chores *chores = &space->chores;

	if (survey_is_current(space) && chores->resting)
		return false;
	if (space->cleaner.victim != NO_SEGMENT || space->flash->decay.weak.count)
		return true;
	if (!space->commit->master.open)
		return false;
	return space->flash->wear.erases - chores->surveyed_erases >= ERASES_PER_SURVEY ||
	       space_shortfall(space) > (survey_is_current(space) ? chores->promised_segments : 0);
}

static bool needs_levelling(const struct space *space, const struct candidate *least_worn)
{
	if (least_worn->segment == NO_SEGMENT || !space->flash->pool.count ||
	    space_is_scarce(space) ||
	    space->flash->wear.erases - space->chores.levelled_erases < ERASES_PER_SURVEY ||
	    !space_allows_move(space, space->shape->segment_bytes, SPACE_CLAIM_NORMAL))
		return false;
	const uint32_t worn = space->flash->pool.entries[space->flash->pool.count - 1].erases;

	return excess(worn, least_worn->state.erases) >
	       min_u32(MIN_WEAR_GAP + worn / 16, MAX_WEAR_GAP);
}

static int choose_victim(struct space *space)
{
	struct chores *chores = &space->chores;
	struct survey survey;
	const int error = survey_take(space, &survey);

	if (error)
		return error;
	chores->promised_segments = survey.dying;
	chores->surveyed_erases = space->flash->wear.erases;
	if (needs_levelling(space, &survey.least_worn)) {
		chores->levelled_erases = space->flash->wear.erases;
		cleaner_start(space, survey.least_worn.segment, MAFS_CAUSE_WEAR_LEVELLING);
	} else if (space_shortfall(space) > chores->promised_segments) {
		if (!survey.best_score)
			return -ENOSPC;
		cleaner_start(space, survey.best.segment, MAFS_CAUSE_CLEANING);
	}
	return 0;
}

static int step(struct space *space)
{
	int error = 0;

	if (space->cleaner.victim == NO_SEGMENT)
		error = space->flash->decay.weak.count
				? scrub_start(space, bitset_next(&space->flash->decay.weak, 0))
				: choose_victim(space);
	if (error || space->cleaner.victim == NO_SEGMENT)
		return error;
	error = cleaner_step(space, SPACE_CLAIM_NORMAL);
	if (!error)
		error = head_push(space->flash, &space->flash->heads[HEAD_COLD]);
	if (error)
		return error;
	if (space->cleaner.victim == NO_SEGMENT && !space->cleaner.marked_bytes)
		space->chores.promised_segments++;
	return scrub_after_step(space);
}

int chores_step(struct space *space)
{
	if (!chores_are_waiting(space))
		return 0;
	if (!survey_is_current(space))
		space->chores.promised_segments = 0;
	const int error = step(space);

	space->chores.surveyed_sequence = space->commits->durable;
	space->chores.resting = error != 0;
	return error;
}
