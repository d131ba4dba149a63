/*
 * UBIFS with its default options, after fs/ubifs of Linux 6.1, whose functions are named here.
 *
 * It has two journal heads, each with a buffer of its own, so a cut can find either one ahead of
 * the other. The base head takes changes of names, truncations and xattrs when they are made, and
 * inodes when write-back comes to them. The data head takes pages when write-back comes to them.
 * Write-back may come at any moment, or not before the cut.
 */
#include "crash/model.h"
#include "util/number.h"

/* The inode as it is now. If write-back stores it, that is behind all that the base head has. */
static void dirty_inode(struct crash_timeline *timeline, uint64_t ino, struct crash_effect version)
{
	const uint32_t number = crash_effect_add(timeline, version);
	struct crash_file *file = crash_file(timeline, ino);

	crash_effect_need(timeline, number, timeline->journal);
	crash_effect_need(timeline, number, file->inode);
	file->inode = file->sync = number;
}

static void set_inode(struct crash_timeline *timeline, const struct crash_change *change,
		      uint64_t size)
{
	struct crash_file *file = crash_file(timeline, change->call->ino);

	dirty_inode(timeline, change->call->ino,
		    (struct crash_effect){ .kind = EFFECT_INODE, .size = size });
	if (size != change->before->size)
		file->data_sync = file->inode;
}

/*
 * The latest group in the base head holds this inode, with its present size and attributes. A sync
 * of the inode flushes that head (ubifs_sync_wbufs_by_inode).
 */
static void carry_inode(struct crash_timeline *timeline, uint64_t ino)
{
	struct crash_file *file = crash_file(timeline, ino);

	crash_effect_need(timeline, timeline->journal, file->inode);
	file->sync = file->data_sync = timeline->journal;
}

/*
 * ubifs_jnl_update writes the directory and the inode with the entry. That is how a link leaves a
 * size without its data. ubifs_jnl_rename writes the directories and the inode that is replaced,
 * and leaves the one that moves dirty; ubifs_jnl_xrename writes only the directories.
 */
static void change_names(struct crash_timeline *timeline, const struct crash_step *step)
{
	const struct crash_call *call = &step->call;

	crash_effect_log(timeline, (struct crash_effect){ .kind = EFFECT_CALL });
	carry_inode(timeline, call->name.dir);
	if (!step->to) {
		carry_inode(timeline, call->ino);
		return;
	}
	carry_inode(timeline, call->to.dir);
	if (call->kind == CRASH_EXCHANGE)
		return;
	if (step->other_ino)
		carry_inode(timeline, step->other_ino);
	dirty_inode(timeline, call->ino, (struct crash_effect){ .kind = EFFECT_MARK });
}

/*
 * A data node is a whole page, up to the size that the file has then (ubifs_writepage). Recovery
 * makes the file long enough for each node that it finds (ubifs_recover_size).
 */
static uint32_t dirty_page(struct crash_timeline *timeline, const struct crash_change *change,
			   uint64_t index)
{
	const uint32_t earlier = crash_latest_page(timeline, change->call->ino, index);
	const uint32_t number = crash_effect_add_page(timeline, change, index);
	struct crash_effect *version = crash_effect(timeline, number);

	version->size = min_u64(change->after->size, version->offset + CRASH_PAGE_BYTES);
	version->cached = true;
	/* This version hides the earlier one entirely, so choosing between them is enough. */
	if (crash_effect(timeline, earlier)->size <= version->size)
		crash_effect_need(timeline, number, earlier);
	return number;
}

/* The latest version of the page in which `offset` lies, unless that is at the page's start. */
static uint32_t page_around(const struct crash_timeline *timeline,
			    const struct crash_change *change, uint64_t offset)
{
	const uint64_t index = offset / CRASH_PAGE_BYTES;

	return offset % CRASH_PAGE_BYTES && crash_node_page(change->before, index)
		       ? crash_latest_page(timeline, change->call->ino, index)
		       : 0;
}

/* A last page that is still dirty when the file grows will be written at its new length. */
static void lengthen_last_page(struct crash_timeline *timeline, const struct crash_change *change)
{
	if (crash_effect(timeline, page_around(timeline, change, change->before->size))->cached)
		dirty_page(timeline, change, change->before->size / CRASH_PAGE_BYTES);
}

/* A write goes page by page, and so does the size (ubifs_write_end). */
static void write_pages(struct crash_timeline *timeline, const struct crash_change *change)
{
	const struct crash_call *call = change->call;
	const uint64_t first = call->offset / CRASH_PAGE_BYTES, end = call->offset + call->bytes;

	if (change->before->attr.mode != change->after->attr.mode)
		set_inode(timeline, change, change->before->size);
	if (first > change->before->size / CRASH_PAGE_BYTES)
		lengthen_last_page(timeline, change);
	for (uint64_t index = first; index * CRASH_PAGE_BYTES < end; index++) {
		const uint64_t reached = min_u64(end, (index + 1) * CRASH_PAGE_BYTES);

		if (reached > change->before->size)
			set_inode(timeline, change, reached);
		dirty_page(timeline, change, index);
	}
}

/* UBIFS cannot punch a hole, so this stands for a write of zeros over the data in the range. */
static void zero_pages(struct crash_timeline *timeline, const struct crash_change *change)
{
	const struct crash_node *node = change->before;
	const uint64_t end = change->call->offset + change->call->bytes;

	for (size_t at = crash_node_seek(node, change->call->offset / CRASH_PAGE_BYTES);
	     at < node->pages.count && node->pages.items[at].index * CRASH_PAGE_BYTES < end; at++)
		dirty_page(timeline, change, node->pages.items[at].index);
}

/*
 * If the page at the new end is dirty, do_truncation sends it to the data head, and the truncation
 * leaves the older node of that page alone. If it is clean, which write-back may have made it, the
 * truncation holds it, shortened.
 */
static void shorten(struct crash_timeline *timeline, const struct crash_change *change)
{
	const uint64_t size = change->after->size;
	const uint32_t last = page_around(timeline, change, size);
	const bool dirty = crash_effect(timeline, last)->cached;
	struct crash_effect truncation = { .kind = EFFECT_TRUNCATE, .size = size };

	if (change->before->attr.mode != change->after->attr.mode)
		set_inode(timeline, change, change->before->size);
	if (dirty) {
		const uint32_t written = dirty_page(timeline, change, size / CRASH_PAGE_BYTES);

		crash_effect(timeline, written)->cached = false;
		truncation.dirty_page = crash_page_hold(crash_effect(timeline, last)->page);
		crash_effect(timeline, written)->dirty_page =
			crash_page_hold(truncation.dirty_page);
	}
	const uint32_t number = crash_effect_log(timeline, truncation);

	if (!dirty)
		crash_effect_need(timeline, number, last);
	carry_inode(timeline, change->call->ino);
}

static void change(struct crash_timeline *timeline, const struct crash_change *change)
{
	const struct crash_call *call = change->call;
	const uint64_t size = change->after->size;

	if (crash_changes_names(call->kind)) {
		change_names(timeline, change->step);
	} else if (call->kind == CRASH_WRITE) {
		write_pages(timeline, change);
	} else if (call->kind == CRASH_PUNCH) {
		zero_pages(timeline, change);
	} else if (size < change->before->size) {
		shorten(timeline, change);
	} else if (call->xattr) {
		/* ubifs_jnl_change_xattr and its kin write the inode with the xattr. */
		crash_effect_log(timeline,
				 (struct crash_effect){ .kind = EFFECT_INODE, .size = size });
		carry_inode(timeline, call->ino);
	} else {
		/* do_setattr, which also makes a file longer, only marks the inode dirty. */
		set_inode(timeline, change, size);
		if (size > change->before->size)
			lengthen_last_page(timeline, change);
	}
}

/*
 * ubifs_fsync. It cannot be trusted with changes of other names since the inode last changed: it
 * flushes the base head only if write-back has not already stored the inode.
 */
static void sync_file(struct crash_timeline *timeline, const struct crash_call *call)
{
	const struct crash_file *file = crash_file(timeline, call->ino);

	crash_sync_data(timeline, call->ino);
	crash_sync_effect(timeline, call->kind == CRASH_FSYNC ? file->sync : file->data_sync);
}

const struct crash_model crash_model_ubifs = { "ubifs", change, sync_file, NULL };
