#include "fs/space/scrub.h"

#include <errno.h>

#include "fs/fs.h"
#include "fs/space/survey.h"
#include "fs/store/checkpoint.h"

/* A pair of root segments erases one of them in each round, after one more to redo a record. */
enum { MAX_ROUNDS = 3 };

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

int scrub_start(struct mafs *fs, uint32_t segment)
{
	struct segment_state state;
	int error = space_make_room(fs, (struct demand){ .data_bytes = fs->shape.segment_bytes });

	if (error && error != -ENOSPC)
		return error;
	/* Making room may have emptied the segment, and erased it for another use. */
	if (!bitset_has(&fs->decay.weak, segment))
		return 0;
	if (!space_allows_move(fs, fs->shape.segment_bytes, SPACE_CLAIM_NORMAL))
		return -ENOSPC;
	error = retire(fs, segment);
	if (!error)
		error = usage_get(fs, segment, &state);
	if (error || roots_level_of(&fs->roots, segment))
		return error;
	if (state.live_bytes && !survey_is_claimed(fs, segment))
		cleaner_start(fs, segment, MAFS_CAUSE_SCRUBBING);
	else
		bitset_remove(&fs->decay.weak, segment);
	return 0;
}

/* Weak nodes are only marked by the cleaner, and should not wait for a checkpoint to come along. */
int scrub_after_step(struct mafs *fs)
{
	const struct cleaner *cleaner = &fs->cleaner;

	if (cleaner->victim == NO_SEGMENT && cleaner->cause == MAFS_CAUSE_SCRUBBING &&
	    cleaner->marked_bytes)
		return checkpoint_take(fs);
	return space_limit_backlog(fs);
}

static int scrub_segment(struct mafs *fs, uint32_t segment)
{
	int error = 0;

	for (uint32_t round = 0;
	     !error && round < MAX_ROUNDS && bitset_has(&fs->decay.weak, segment); round++) {
		error = scrub_start(fs, segment);
		while (!error && fs->cleaner.victim == segment) {
			error = cleaner_step(fs, SPACE_CLAIM_NORMAL);
			if (!error)
				error = scrub_after_step(fs);
		}
	}
	return error;
}

int scrub_all_weak(struct mafs *fs)
{
	const struct bitset *weak = &fs->decay.weak;
	int error = 0;

	for (uint32_t segment = bitset_next(weak, 0); !error && segment < weak->limit;
	     segment = bitset_next(weak, segment + 1))
		error = scrub_segment(fs, segment);
	return error;
}
