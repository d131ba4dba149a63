/*
 * ext4 with its defaults: data=ordered, delalloc and auto_da_alloc. It follows fs/ext4 and
 * Documentation/admin-guide/ext4.rst of Linux 6.1, whose functions are named here.
 *
 * Names, attributes and truncations go into the journal in order, and a cut keeps some beginning
 * of it. A page is written in place when write-back comes to it. A new page gets its block only
 * then, and the size that covers it enters the journal only then.
 */
#include "crash/model.h"
#include "util/number.h"

/* A sync waits for the transaction that last changed its inode (ext4_fsync_journal). */
static void touch(struct crash_timeline *timeline, uint64_t ino, bool for_data)
{
	struct crash_file *file = crash_file(timeline, ino);

	file->sync = timeline->journal;
	if (for_data)
		file->data_sync = timeline->journal;
}

/*
 * ext4_alloc_da_blocks: the file's new pages, and its size, are stored before the latest effect in
 * the journal is. Pages that were overwritten in place are not waited for.
 */
static void allocate_blocks(struct crash_timeline *timeline, uint64_t ino)
{
	for (size_t at = 0; at < timeline->pending.count; at++) {
		struct crash_effect *effect = crash_pending(timeline, at);
		const uint64_t index = effect->offset / CRASH_PAGE_BYTES;

		if (effect->ino != ino || !effect->cached)
			continue;
		effect->cached = false;
		if (crash_latest_page(timeline, ino, index) == timeline->pending.items[at])
			crash_effect_need(timeline, timeline->journal, timeline->pending.items[at]);
	}
	crash_effect_need(timeline, timeline->journal, crash_file(timeline, ino)->inode);
}

static void change_names(struct crash_timeline *timeline, const struct crash_step *step)
{
	const struct crash_call *call = &step->call;

	crash_effect_log(timeline, (struct crash_effect){ .kind = EFFECT_CALL });
	touch(timeline, call->name.dir, true);
	touch(timeline, call->ino, call->kind == CRASH_CREATE);
	if (step->to)
		touch(timeline, call->to.dir, true);
	if (step->other_ino)
		touch(timeline, step->other_ino, false);
	/* ext4_rename does this only when it replaces a file. */
	if (call->kind == CRASH_RENAME && step->other_ino)
		allocate_blocks(timeline, call->ino);
}

/* Returns whether the page has no block yet. */
static bool dirty_page(struct crash_timeline *timeline, const struct crash_change *change,
		       uint64_t index)
{
	const bool is_hole = !crash_node_page(change->before, index);
	const uint32_t earlier =
		is_hole ? 0 : crash_latest_page(timeline, change->call->ino, index);
	const bool is_new = is_hole || crash_effect(timeline, earlier)->cached;
	const uint32_t number = crash_effect_add_page(timeline, change, index);

	crash_effect(timeline, number)->cached = is_new;
	/* The first version is of use only with its block, which enters the journal behind it. */
	crash_effect_need(timeline, number, is_hole ? timeline->journal : earlier);
	return is_new;
}

/*
 * A size within a block that the file has is logged at once (ext4_da_write_end). Any other waits
 * for write-back, which logs it when the data has been sent, and perhaps has not arrived
 * (mpage_map_and_submit_extent, with dioread_nolock). Either can leave NULs at the end.
 */
static void grow(struct crash_timeline *timeline, uint64_t ino, uint64_t size, bool delayed)
{
	const struct crash_effect growth = { .kind = EFFECT_SIZE, .size = size };
	struct crash_file *file = crash_file(timeline, ino);

	if (!delayed) {
		crash_effect_log(timeline, growth);
		touch(timeline, ino, true);
		return;
	}
	const uint32_t number = crash_effect_add(timeline, growth);

	crash_effect_need(timeline, number, timeline->journal);
	crash_effect_need(timeline, number, file->inode);
	file->inode = number;
}

static void write_pages(struct crash_timeline *timeline, const struct crash_change *change)
{
	const struct crash_call *call = change->call;
	const uint64_t end = call->offset + call->bytes;

	for (uint64_t index = call->offset / CRASH_PAGE_BYTES; index * CRASH_PAGE_BYTES < end;
	     index++) {
		const uint64_t reached = min_u64(end, (index + 1) * CRASH_PAGE_BYTES);
		const bool is_new = dirty_page(timeline, change, index);

		if (reached > change->before->size)
			grow(timeline, call->ino, reached, is_new);
	}
}

/* A page that a truncation or a punch splits is zeroed in the cache (ext4_block_zero_page_range).
 */
static void split_page(struct crash_timeline *timeline, const struct crash_change *change,
		       uint64_t offset)
{
	if (offset % CRASH_PAGE_BYTES && crash_node_page(change->after, offset / CRASH_PAGE_BYTES))
		dirty_page(timeline, change, offset / CRASH_PAGE_BYTES);
}

static void punch(struct crash_timeline *timeline, const struct crash_change *change)
{
	split_page(timeline, change, change->call->offset);
	split_page(timeline, change, change->call->offset + change->call->bytes);
	crash_effect_log(timeline, (struct crash_effect){ .kind = EFFECT_PUNCH });
}

static void resize(struct crash_timeline *timeline, const struct crash_change *change)
{
	const uint64_t size = change->after->size;
	const bool shrinks = size < change->before->size;

	if (shrinks)
		split_page(timeline, change, size);
	crash_effect_log(timeline,
			 (struct crash_effect){ .kind = shrinks ? EFFECT_TRUNCATE : EFFECT_SIZE,
						.size = size });
	/* ext4_truncate asks for the blocks at the next close. */
	if (!size)
		crash_file(timeline, change->call->ino)->emptied = true;
}

static void change(struct crash_timeline *timeline, const struct crash_change *change)
{
	const struct crash_call *call = change->call;
	const bool of_contents = call->kind == CRASH_WRITE || call->kind == CRASH_PUNCH ||
				 call->kind == CRASH_RESIZE;

	if (crash_changes_names(call->kind)) {
		change_names(timeline, change->step);
		return;
	}
	if (!of_contents || change->before->attr.mode != change->after->attr.mode) {
		crash_effect_log(timeline, (struct crash_effect){ .kind = EFFECT_ATTR });
		touch(timeline, call->ino, false);
	}
	if (call->kind == CRASH_WRITE) {
		write_pages(timeline, change);
	} else if (of_contents) {
		if (call->kind == CRASH_PUNCH)
			punch(timeline, change);
		else
			resize(timeline, change);
		touch(timeline, call->ino, true);
	}
}

static void sync_file(struct crash_timeline *timeline, const struct crash_call *call)
{
	const struct crash_file *file = crash_file(timeline, call->ino);

	crash_sync_data(timeline, call->ino);
	crash_sync_effect(timeline, file->inode);
	crash_sync_effect(timeline, call->kind == CRASH_FSYNC ? file->sync : file->data_sync);
}

/* ext4_release_file. The truncation itself may have been committed long before. */
static void close_file(struct crash_timeline *timeline, uint64_t ino)
{
	if (!crash_file(timeline, ino)->emptied)
		return;
	crash_file(timeline, ino)->emptied = false;
	crash_effect_log(timeline, (struct crash_effect){ .kind = EFFECT_MARK });
	allocate_blocks(timeline, ino);
}

const struct crash_model crash_model_ext4 = { "ext4", change, sync_file, close_file };
