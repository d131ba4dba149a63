#include "fs/space/chores.h"

#include <errno.h>

#include "fs/space/scrub.h"
#include "fs/space/space.h"
#include "fs/space/survey.h"
#include "util/number.h"

enum {
	ERASES_PER_SURVEY = 2,
	/*
	 * Data moves when a free segment has had this many more erases than its own, and a
	 * sixteenth of the free segment's on top.
	 */
	MIN_WEAR_GAP = 6,
	MAX_WEAR_GAP = 1024,
	SCRUBS_PER_FIND = 3,
};

static bool survey_is_current(const struct space *space)
{
	return space->chores.surveyed_sequence == space->commits->durable;
}

/*
 * On chips so worn that new pages are weak at once, scrubbing's own reads would keep it going until
 * the volume wore out. So only what other reads find earns scrubs. The rest stays noted.
 */
static uint32_t scrub_credit(const struct space *space)
{
	const uint32_t found = space->flash->decay.weak_found - space->chores.weak_found;

	return (uint32_t)min_u64(space->chores.scrub_credit + (uint64_t)found * SCRUBS_PER_FIND,
				 (uint64_t)space->shape->segments * SCRUBS_PER_FIND);
}

static bool should_scrub(const struct space *space)
{
	return space->flash->decay.weak.count && scrub_credit(space);
}

static int start_scrubbing(struct space *space)
{
	const int error = scrub_start(space, bitset_next(&space->flash->decay.weak, 0));

	space->chores.scrub_credit -= !error;
	return error;
}

bool chores_are_waiting(const struct space *space)
{
	const struct chores *chores = &space->chores;

	if (survey_is_current(space) && chores->resting)
		return false;
	if (space->cleaner.victim != NO_SEGMENT || should_scrub(space))
		return true;
	if (!space->commit->master.open)
		return false;
	return space->flash->wear.erases - chores->surveyed_erases >= ERASES_PER_SURVEY ||
	       space_shortfall(space) > (survey_is_current(space) ? chores->promised_segments : 0);
}

/*
 * Tells whether the data in the least worn segment should move to the most worn free one. Levelling
 * gains no space, so it waits while segments are scarce.
 */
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

/* Starts the cleaner on a victim, if wear is uneven or too few segments are free or about to be. */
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
		error = should_scrub(space) ? start_scrubbing(space) : choose_victim(space);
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
	space->chores.scrub_credit = scrub_credit(space);
	space->chores.weak_found = space->flash->decay.weak_found;
	const int error = step(space);

	space->chores.weak_found = space->flash->decay.weak_found;
	space->chores.surveyed_sequence = space->commits->durable;
	space->chores.resting = error != 0;
	return error;
}
