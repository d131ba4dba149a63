#include "fs/store/roots.h"

#include <errno.h>

#include "fs/format/root.h"
#include "fs/fs.h"

/* Erases after which a pair moves. */
enum { PAIR_ERASES = 32 };

uint32_t roots_level_count(uint32_t segments)
{
	uint32_t count = 2;

	for (uint64_t covered = UINT64_C(2) * PAIR_ERASES; covered < segments;
	     covered *= PAIR_ERASES)
		count++;
	return count < ROOT_MAX_LEVELS ? count : ROOT_MAX_LEVELS;
}

void roots_format(struct mafs *fs)
{
	struct roots *roots = &fs->roots;

	roots->count = roots_level_count(fs->shape.segments);
	for (uint32_t i = 0; i < roots->count; i++)
		roots->levels[i] =
			(struct root_level){ .segments = { 2 * i, 2 * i + 1 }, .stale = true };
	fs->totals.unused_from = 2 * roots->count;
}

bool roots_are_stale(const struct roots *roots)
{
	for (uint32_t i = 0; i < roots->count; i++)
		if (roots->levels[i].stale)
			return true;
	return false;
}

bool roots_are_in_doubt(const struct roots *roots)
{
	for (uint32_t i = 0; i < roots->count; i++)
		if (roots->levels[i].damage >= ROOT_OTHER_SEGMENT_BAD)
			return true;
	return false;
}

struct root_level *roots_level_of(struct roots *roots, uint32_t segment)
{
	for (uint32_t i = 0; i < roots->count; i++)
		if (roots->levels[i].segments[0] == segment ||
		    roots->levels[i].segments[1] == segment)
			return &roots->levels[i];
	return NULL;
}

int roots_plan_moves(struct mafs *fs)
{
	for (uint32_t i = fs->roots.count - 1; i > 0; i--) {
		struct root_level *level = &fs->roots.levels[i];

		if (level->erases < PAIR_ERASES || pool_count(fs) < 2)
			break;
		for (uint32_t half = 0; half < 2; half++) {
			const int error = usage_change(
				fs, (struct usage_delta){ level->segments[half], 0,
							  (level->erases + half) / 2 });

			if (error)
				return error;
			level->segments[half] = pool_take(fs).segment;
		}
		level->erases = 0;
		level->moving = true;
	}
	return 0;
}

/* Waits for the erase: a chip that missed it would show old records behind the new one. */
static int change_segment(struct mafs *fs, struct root_level *level)
{
	int error = 0;

	level->active ^= !level->redo;
	level->redo = false;
	level->next_page = 0;
	for (uint32_t half = 0; !error && half < 2; half++) {
		if (half != level->active && !level->moving)
			continue;
		level->erases++;
		error = log_erase(fs, level->segments[half], fs->gate.tag);
	}
	return error ? error : log_make_durable(fs, fs->log.ticket);
}

static int write_copy(struct mafs *fs, uint32_t index)
{
	struct root_level *level = &fs->roots.levels[index];
	const struct place place = { level->segments[level->active], level->next_page };
	const struct root_record record = {
		.version = FORMAT_VERSION,
		.needed_features = FORMAT_NEEDED_FEATURES,
		.write_features = FORMAT_WRITE_FEATURES,
		.level = index,
		.levels = fs->roots.count,
		.erases = level->erases,
		.sequence = level->sequence,
	};
	struct head head;
	int error = head_hold(fs, &head, place, fs->shape.page_bytes);

	if (!error)
		error = head_append(fs, &head, NULL, fs->shape.page_bytes, fs->gate.tag);
	if (error)
		return error;
	struct writer body = root_body_writer(&fs->shape, head_held_data(&head));

	if (index + 1 < fs->roots.count)
		anchor_write(&body, level[1].segments);
	else
		master_write(&body, &fs->master);
	root_encode_header(&fs->shape, &record,
			   place.segment * fs->shape.segment_pages + place.page,
			   head_held_data(&head));
	level->next_page = volume_safe_end(fs->layout, place.page + 1);
	return head_write_held(fs, &head);
}

static int write_record(struct mafs *fs, uint32_t index)
{
	struct root_level *level = &fs->roots.levels[index];
	const uint32_t pages = fs->shape.segment_pages;
	int error = 0;

	if (level->moving || level->next_page >= pages ||
	    volume_safe_end(fs->layout, level->next_page + 1) >= pages)
		error = change_segment(fs, level);
	level->sequence++;
	level->stale = false;
	for (int copy = 0; !error && copy < 2; copy++)
		error = write_copy(fs, index);
	return error;
}

/* A record that may yet fail must not be the only way to the one below it. */
static int write_stale_anchors(struct mafs *fs)
{
	const struct root_level *levels = fs->roots.levels;
	int error = 0;

	for (uint32_t i = 0; !error && i + 1 < fs->roots.count; i++)
		if (levels[i].stale && !levels[i + 1].moving)
			error = write_record(fs, i);
	return error;
}

int roots_shut_out_unseen(struct mafs *fs)
{
	struct root_level *levels = fs->roots.levels;
	const uint32_t last = fs->roots.count - 1;

	for (uint32_t i = last; i > 0 && levels[i].erases >= PAIR_ERASES; i--)
		levels[i - 1].stale = true;
	const int error = write_stale_anchors(fs);

	return error ? error : change_segment(fs, &levels[last]);
}

static int write_chain(struct mafs *fs)
{
	struct root_level *levels = fs->roots.levels;
	uint32_t index = fs->roots.count - 1;
	int error = write_stale_anchors(fs);

	if (!error)
		error = write_record(fs, index);
	while (!error && levels[index].moving) {
		levels[index--].moving = false;
		error = write_record(fs, index);
	}
	return error;
}

int roots_write(struct mafs *fs)
{
	const struct tag caller = fs->gate.tag;

	if (caller.cause != MAFS_CAUSE_RECOVERY)
		fs->gate.tag.cause = MAFS_CAUSE_INDEX;
	const int error = write_chain(fs);

	fs->gate.tag = caller;
	return error;
}
