/*
 * The least that a portable program may count on. A rename is atomic, a file's fsync keeps its
 * data and a directory's its entries, and a write harms no byte outside its range.
 *
 * As in the default model of ALICE (Pillai and others, OSDI 2014), a write falls into pieces that
 * are stored in any order, and an append may show NULs or stale bytes before its data. Only changes
 * that make no sense apart keep their order: those of one name, of one file's size, of one file's
 * attributes, and the moves of directories.
 */
#include <sys/stat.h>

#include "crash/model.h"
#include "util/number.h"

enum { SECTOR_BYTES = 512, SMALL_WRITE_BYTES = 2 * CRASH_PAGE_BYTES };

static void follow(struct crash_timeline *timeline, uint32_t number, uint32_t *latest)
{
	crash_effect_need(timeline, number, *latest);
	*latest = number;
}

static void follow_name(struct crash_timeline *timeline, uint32_t number, uint32_t name)
{
	crash_effect_need(timeline, number, crash_map_get(&timeline->latest, name));
	crash_map_put(&timeline->latest, name, number);
}

static bool is_directory(const struct crash_timeline *timeline, uint64_t ino)
{
	return ino && S_ISDIR(crash_tree_node(timeline->now, ino)->attr.mode);
}

static void change_names(struct crash_timeline *timeline, const struct crash_step *step)
{
	const uint32_t number =
		crash_effect_add(timeline, (struct crash_effect){ .kind = EFFECT_CALL });

	follow_name(timeline, number, step->name);
	if (!step->to)
		return;
	follow_name(timeline, number, step->to);
	/* Out of order, two of these could put each directory inside the other. */
	if (is_directory(timeline, step->call.ino) || is_directory(timeline, step->other_ino))
		follow(timeline, number, &timeline->journal);
}

static void write_piece(struct crash_timeline *timeline, const struct crash_change *change,
			uint64_t offset, uint64_t end)
{
	const uint64_t appended = max_u64(offset, change->before->size);
	const struct crash_effect stale = { .kind = EFFECT_STALE,
					    .offset = appended,
					    .bytes = excess(end, appended) };
	const uint32_t before = stale.bytes ? crash_effect_add(timeline, stale) : 0;
	const struct crash_effect piece = { .kind = EFFECT_BYTES,
					    .offset = offset,
					    .bytes = end - offset };

	crash_effect_need(timeline, crash_effect_add(timeline, piece), before);
	if (stale.bytes) {
		const struct crash_effect growth = { .kind = EFFECT_SIZE, .size = end };

		follow(timeline, crash_effect_add(timeline, growth),
		       &crash_file(timeline, change->call->ino)->data_sync);
	}
}

/* A large write tears between pages, a small one between sectors, and the smallest in halves. */
static void write_pieces(struct crash_timeline *timeline, const struct crash_change *change)
{
	const uint64_t start = change->call->offset, end = start + change->call->bytes;
	const uint64_t unit = end - start > SMALL_WRITE_BYTES ? CRASH_PAGE_BYTES : SECTOR_BYTES;
	const bool halved = end - start > 1 && start / unit == (end - 1) / unit;

	for (uint64_t at = start, next = 0; at < end; at = next) {
		next = halved && at == start ? start + (end - start) / 2
					     : min_u64(end, (at / unit + 1) * unit);
		write_piece(timeline, change, at, next);
	}
}

static void change(struct crash_timeline *timeline, const struct crash_change *change)
{
	const struct crash_call *call = change->call;
	struct crash_file *file = crash_file(timeline, call->ino);
	const uint64_t size = change->after->size;

	if (crash_changes_names(call->kind)) {
		change_names(timeline, change->step);
		return;
	}
	if (call->kind == CRASH_SET_ATTR || call->xattr ||
	    change->before->attr.mode != change->after->attr.mode)
		follow(timeline,
		       crash_effect_add(timeline, (struct crash_effect){ .kind = EFFECT_ATTR }),
		       &file->sync);
	if (call->kind == CRASH_WRITE) {
		write_pieces(timeline, change);
	} else if (call->kind == CRASH_PUNCH) {
		crash_effect_add(timeline, (struct crash_effect){ .kind = EFFECT_PUNCH });
	} else if (call->kind == CRASH_RESIZE) {
		const struct crash_effect resize = { .kind = size < change->before->size
								     ? EFFECT_TRUNCATE
								     : EFFECT_SIZE,
						     .size = size };

		follow(timeline, crash_effect_add(timeline, resize), &file->data_sync);
	}
}

static void sync_file(struct crash_timeline *timeline, const struct crash_call *call)
{
	const struct crash_file *file = crash_file(timeline, call->ino);

	crash_sync_data(timeline, call->ino);
	crash_sync_effect(timeline, file->data_sync);
	if (call->kind == CRASH_FSYNC)
		crash_sync_effect(timeline, file->sync);
	for (size_t at = 0; at < timeline->pending.count; at++) {
		const struct crash_step *step =
			crash_step_of(timeline, crash_pending(timeline, at));

		if (step->name &&
		    (step->call.name.dir == call->ino || step->call.to.dir == call->ino))
			crash_sync_effect(timeline, timeline->pending.items[at]);
	}
}

const struct crash_model crash_model_posix = { "posix", change, sync_file, NULL };
