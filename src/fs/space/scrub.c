#include "fs/space/scrub.h"

#include <errno.h>

#include "fs/commit/checkpoint.h"
#include "fs/index/usage.h"
#include "fs/space/space.h"
#include "fs/space/survey.h"

/*
 * A chain segment may need three rounds. Each erases one segment of its pair, and the first may go
 * to redoing a record.
 */
enum { MAX_ROUNDS = 3 };

/* Takes a segment out of its role, where that can be done, so that it can be emptied. */
static int retire(struct space *space, uint32_t segment)
{
	for (uint32_t i = 0; i < HEAD_KINDS; i++) {
		struct head *head = &space->flash->heads[i];

		if (head->segment == segment) {
			const int error = head_flush(space->flash, head);

			head_leave_segment(head);
			return error;
		}
	}
	return checkpoint_vacate(space->commit, segment);
}

/* A segment of the chain never becomes a victim. It is cured when its level erases it. */
int scrub_start(struct space *space, uint32_t segment)
{
	struct segment_state state;
	int error = space_make_room(space,
				    (struct demand){ .data_bytes = space->shape->segment_bytes });

	if (error && error != -ENOSPC)
		return error;
	/* Making room may have emptied the segment, and erased it for another use. */
	if (!bitset_has(&space->flash->decay.weak, segment))
		return 0;
	if (!space_allows_move(space, space->shape->segment_bytes, SPACE_CLAIM_NORMAL))
		return -ENOSPC;
	error = retire(space, segment);
	if (!error)
		error = usage_get(space->index, segment, &state);
	if (error || chain_level_of(&space->commit->chain, segment))
		return error;
	if (state.live_bytes && !survey_is_claimed(space, segment))
		cleaner_start(space, segment, MAFS_CAUSE_SCRUBBING);
	else
		decay_note_cured(&space->flash->decay, segment);
	return 0;
}

/*
 * The cleaner only marks the nodes of a weak segment. They go on decaying until a checkpoint moves
 * them, so one is taken at once.
 */
int scrub_after_step(struct space *space)
{
	const struct cleaner *cleaner = &space->cleaner;

	if (cleaner->victim == NO_SEGMENT && cleaner->cause == MAFS_CAUSE_SCRUBBING &&
	    cleaner->marked_bytes)
		return checkpoint_take(space->commit);
	return space_limit_backlog(space);
}

static int scrub_segment(struct space *space, uint32_t segment)
{
	int error = 0;

	for (uint32_t round = 0;
	     !error && round < MAX_ROUNDS && bitset_has(&space->flash->decay.weak, segment);
	     round++) {
		error = scrub_start(space, segment);
		while (!error && space->cleaner.victim == segment) {
			error = cleaner_step(space, SPACE_CLAIM_NORMAL);
			if (!error)
				error = scrub_after_step(space);
		}
	}
	return error;
}

int scrub_all_weak(struct space *space)
{
	const struct bitset *weak = &space->flash->decay.weak;
	int error = 0;

	for (uint32_t segment = bitset_next(weak, 0); !error && segment < weak->limit;
	     segment = bitset_next(weak, segment + 1))
		error = scrub_segment(space, segment);
	return error;
}
