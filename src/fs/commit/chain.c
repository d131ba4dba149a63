#include "fs/commit/chain.h"

#include "fs/commit/commit.h"
#include "fs/format/chain_record.h"

/* A pair moves to new segments after this many erases. */
enum { PAIR_ERASES = 32 };

uint32_t chain_level_count(uint32_t segments)
{
	uint32_t count = 2;

	for (uint64_t covered = UINT64_C(2) * PAIR_ERASES; covered < segments;
	     covered *= PAIR_ERASES)
		count++;
	return count < CHAIN_MAX_LEVELS ? count : CHAIN_MAX_LEVELS;
}

uint32_t chain_format(struct commit *commit)
{
	struct chain *chain = &commit->chain;

	chain->count = chain_level_count(commit->shape->segments);
	for (uint32_t i = 0; i < chain->count; i++)
		chain->levels[i] =
			(struct chain_level){ .segments = { 2 * i, 2 * i + 1 }, .stale = true };
	return 2 * chain->count;
}

bool chain_is_stale(const struct chain *chain)
{
	for (uint32_t i = 0; i < chain->count; i++)
		if (chain->levels[i].stale)
			return true;
	return false;
}

bool chain_is_in_doubt(const struct chain *chain)
{
	for (uint32_t i = 0; i < chain->count; i++)
		if (chain->levels[i].damage >= CHAIN_OTHER_SEGMENT_BAD)
			return true;
	return false;
}

struct chain_level *chain_level_of(struct chain *chain, uint32_t segment)
{
	for (uint32_t i = 0; i < chain->count; i++)
		if (chain->levels[i].segments[0] == segment ||
		    chain->levels[i].segments[1] == segment)
			return &chain->levels[i];
	return NULL;
}

/*
 * A level counts its own erases while it has a pair, and hands them to the usage table when it
 * moves on.
 */
int chain_plan_moves(struct commit *commit)
{
	for (uint32_t i = commit->chain.count - 1; i > 0; i--) {
		struct chain_level *level = &commit->chain.levels[i];

		if (level->erases < PAIR_ERASES || pool_count(commit->flash) < 2)
			break;
		for (uint32_t half = 0; half < 2; half++) {
			const int error = deltas_add(
				commit->flash, (struct usage_delta){ level->segments[half], 0,
								     (level->erases + half) / 2 });

			if (error)
				return error;
			level->segments[half] = pool_take(commit->flash).segment;
		}
		level->erases = 0;
		level->moving = true;
	}
	return 0;
}

/*
 * Erases the segment for the level's next record, or both segments of a new pair. It waits for the
 * erase, because after a cut a chip that had missed it would show old records behind the new one.
 */
static int change_segment(struct commit *commit, struct chain_level *level)
{
	int error = 0;

	level->active ^= !level->redo;
	level->redo = false;
	level->next_page = 0;
	for (uint32_t half = 0; !error && half < 2; half++) {
		if (half != level->active && !level->moving)
			continue;
		level->erases++;
		error = writes_erase(commit->flash, level->segments[half], commit->gate->tag);
	}
	return error ? error : writes_make_durable(commit->flash, commit->flash->writes.ticket);
}

/*
 * Each copy has its own address in its header, and is padded so that a cut in the next program
 * cannot harm it (V5). It is durable when this returns, so only one is ever in flight (I3).
 */
static int write_copy(struct commit *commit, uint32_t depth)
{
	struct chain_level *level = &commit->chain.levels[depth];
	const struct place place = { level->segments[level->active], level->next_page };
	const struct chain_record record = {
		.version = FORMAT_VERSION,
		.features = commit->master.features,
		.level = depth,
		.levels = commit->chain.count,
		.erases = level->erases,
		.sequence = level->sequence,
	};
	struct head head;
	int error = head_hold(commit->flash, &head, place, commit->shape->page_bytes);

	if (!error)
		error = head_append(commit->flash, &head, NULL, commit->shape->page_bytes,
				    commit->gate->tag);
	if (error)
		return error;
	struct writer body = chain_body_writer(commit->shape, head_held_data(&head));

	if (depth + 1 < commit->chain.count)
		anchor_write(&body, level[1].segments);
	else
		master_write(&body, &commit->master);
	chain_encode_header(commit->shape, &record,
			    place.segment * commit->shape->segment_pages + place.page,
			    head_held_data(&head));
	level->next_page = volume_safe_end(commit->layout, place.page + 1);
	return head_write_held(commit->flash, &head);
}

/* Both copies go in the same segment, so the level changes over if the second would not fit. */
static int write_record(struct commit *commit, uint32_t depth)
{
	struct chain_level *level = &commit->chain.levels[depth];
	const uint32_t pages = commit->shape->segment_pages;
	int error = 0;

	if (level->moving || level->next_page >= pages ||
	    volume_safe_end(commit->layout, level->next_page + 1) >= pages)
		error = change_segment(commit, level);
	level->sequence++;
	level->stale = false;
	for (int copy = 0; !error && copy < 2; copy++)
		error = write_copy(commit, depth);
	return error;
}

/*
 * Writes again the anchors that are unstable or damaged. One of those may fail to read later, so it
 * must not stay the only way to the level below.
 */
static int write_stale_anchors(struct commit *commit)
{
	const struct chain_level *levels = commit->chain.levels;
	int error = 0;

	for (uint32_t i = 0; !error && i + 1 < commit->chain.count; i++)
		if (levels[i].stale && !levels[i + 1].moving)
			error = write_record(commit, i);
	return error;
}

int chain_shut_out_unseen(struct commit *commit)
{
	struct chain_level *levels = commit->chain.levels;
	const uint32_t last = commit->chain.count - 1;

	for (uint32_t i = last; i > 0 && levels[i].erases >= PAIR_ERASES; i--)
		levels[i - 1].stale = true;
	const int error = write_stale_anchors(commit);

	return error ? error : change_segment(commit, &levels[last]);
}

/*
 * The master goes first. Then comes the anchor of each pair that has moved, working back towards
 * the fixed pair. A cut in between finds the old anchor and the old pair, and never an anchor that
 * leads to nothing (I2).
 */
static int write_chain(struct commit *commit)
{
	struct chain_level *levels = commit->chain.levels;
	uint32_t depth = commit->chain.count - 1;
	int error = write_stale_anchors(commit);

	if (!error)
		error = write_record(commit, depth);
	while (!error && levels[depth].moving) {
		levels[depth--].moving = false;
		error = write_record(commit, depth);
	}
	return error;
}

int chain_write(struct commit *commit)
{
	const struct tag caller = commit->gate->tag;

	if (caller.cause != MAFS_CAUSE_RECOVERY)
		gate_charge_cause(commit->gate, MAFS_CAUSE_INDEX);
	const int error = write_chain(commit);

	gate_charge(commit->gate, caller);
	return error;
}
