/* A file's extents, and the data behind them. */
#include "fs/check/audit.h"
#include "fs/check/forest.h"
#include "fs/check/plan.h"
#include "fs/check/report.h"
#include "fs/data/unit.h"
#include "fs/vfs.h"
#include "util/number.h"

/*
 * These limit the lost extents that are put over holes. They take space, and in a sparse file most
 * of them would cover what was a hole anyway.
 */
enum { SPARE_MARKS = 64, VOLUME_BYTES_PER_MARK = 16 * 1024 };

/* A loss sums up a file's bytes that cannot be read, so that they make one finding. */
struct loss {
	uint64_t bytes, first;
};

struct contents {
	struct check *check;
	struct audited *file;
	uint64_t end;        /* where the last extent ended */
	uint64_t data_bytes; /* less those of a pending trim */
	struct loss unreadable, marked;
};

static void add_loss(struct loss *loss, struct span span)
{
	if (!loss->bytes)
		loss->first = span.start;
	loss->bytes += span.end - span.start;
}

static void put_now(struct check *check, const struct extent *extent)
{
	struct item item;

	extent_encode(check->shape, extent, &item);
	plan_put_now(check, &item);
}

/*
 * Returns how much of the span lies in the pending trim, where extents remain but no longer count.
 */
static uint64_t trimmed_bytes(const struct check *check, struct span span)
{
	const struct span trim = check->index->totals.trim;

	if (trim.ino != span.ino)
		return 0;
	return excess(min_u64(trim.end, span.end), max_u64(trim.start, span.start));
}

/*
 * Reads an extent, twice if need be, since a second read may do better. If this build lacks its
 * codec, only the checksum is verified.
 */
static bool is_readable(struct check *check, const struct extent *extent)
{
	const bool opaque = extent->coding == CODING_LZO && !codec_is_built(MAFS_COMPRESS_LZO);
	int error = -EBADMSG;

	for (int attempt = 0; attempt < 2 && error == -EBADMSG; attempt++)
		error = opaque ? unit_read_packed(check->store, extent, check->scratch)
			       : unit_read(check->store, extent, check->scratch, true);
	return !check_is_damage(check, error);
}

/* Lists the chunks that cannot be read, and returns their bytes. */
static uint32_t list_unreadable(struct contents *contents, const struct extent *extent)
{
	struct check *check = contents->check;
	const uint64_t step = extent_is_packed(extent) ? EXTENT_MAX_BYTES : CHUNK_BYTES;
	struct span_list *list = &check->plan.unreadable;
	struct span *last = NULL;
	uint32_t bytes = 0;

	for (uint64_t at = extent->span.start; at < extent->span.end && !check->error;) {
		struct extent chunk = *extent;

		extent_slice(&chunk, at, min_u64(extent->span.end, (at / step + 1) * step));
		at = chunk.span.end;
		if (is_readable(check, &chunk))
			continue;
		if (last && last->end == chunk.span.start)
			last->end = chunk.span.end;
		else if (check_push(check, list, chunk.span))
			last = &list->items[list->count - 1];
		add_loss(&contents->unreadable, chunk.span);
		bytes += extent_bytes(&chunk);
	}
	return bytes;
}

/* Reads an extent's data, and lists what cannot be read, for the second stage to mark as lost. */
static void verify(struct contents *contents, const struct extent *extent)
{
	struct check *check = contents->check;
	const size_t listed = check->plan.unreadable.count;

	report_progress(check, extent->stored_bytes);
	if (is_readable(check, extent) ||
	    list_unreadable(contents, extent) < extent_bytes(extent) || !check->history_lost)
		return;
	/*
	 * None of it is readable and history was lost, so its segment may hold something else by
	 * now. It is marked at once, so that the ledger does not count it there.
	 */
	check->plan.unreadable.count = listed;
	put_now(check, &(struct extent){ .span = extent->span, .coding = CODING_LOST });
}

/*
 * Cuts an extent down to what lies after the one before, and within the file. Returns false if
 * nothing is left. If the inode is only a guess, the size grows to fit the extent instead.
 */
static bool fit(struct contents *contents, struct extent *extent)
{
	struct check *check = contents->check;
	struct audited *file = contents->file;
	const struct key key = key_make(extent->span.ino, KIND_EXTENT, extent->span.end);
	const struct span beyond = { extent->span.ino,
				     max_u64(extent->span.start, file->inode.size),
				     extent->span.end };
	const uint64_t start = max_u64(extent->span.start, contents->end);
	uint64_t end = extent->span.end;

	if (start > extent->span.start)
		report_loss(check, about(file->known), "has two extents for byte %" PRIu64,
			    extent->span.start);
	if (beyond.start < end && trimmed_bytes(check, beyond) < end - beyond.start) {
		if (file->guessed) {
			file->inode.size = end;
		} else {
			report_problem(check, about(file->known),
				       "has an extent beyond its size, up to byte %" PRIu64, end);
			plan_delete_now(check, key);
			end = file->inode.size;
		}
	}
	if (start >= end)
		return false;
	if (end - start < extent_bytes(extent)) {
		extent_slice(extent, start, end);
		put_now(check, extent);
	}
	return true;
}

static bool decode(struct contents *contents, const struct item *item, struct extent *extent)
{
	struct check *check = contents->check;

	if (!extent_decode(check->shape, item, extent) && extent->span.end <= VFS_SIZE_MAX &&
	    extent->span.start / EXTENT_MAX_BYTES == (extent->span.end - 1) / EXTENT_MAX_BYTES)
		return true;
	report_loss(check, about(contents->file->known),
		    "the extent that ends at byte %" PRIu64 " makes no sense",
		    key_offset(item->key));
	plan_delete_now(check, item->key);
	return false;
}

static void audit_extent(struct contents *contents, const struct item *item)
{
	struct extent extent;

	if (!decode(contents, item, &extent) || !fit(contents, &extent))
		return;
	const uint64_t shown = extent_bytes(&extent) - trimmed_bytes(contents->check, extent.span);

	contents->end = extent.span.end;
	contents->data_bytes += shown;
	if (extent.coding == CODING_LOST && shown)
		add_loss(&contents->marked, extent.span);
	else if (extent_is_stored(&extent))
		verify(contents, &extent);
}

/* Marks as lost the parts of a hole whose extents may have been in a lost leaf. */
static void fill_hole(struct contents *contents, struct span hole, uint64_t *budget)
{
	struct check *check = contents->check;

	for (; hole.start < hole.end && *budget; --*budget) {
		const struct span span = { hole.ino, hole.start,
					   min_u64(hole.end, (hole.start / EXTENT_MAX_BYTES + 1) *
								     EXTENT_MAX_BYTES) };
		const struct key_range keys = { key_make(hole.ino, KIND_EXTENT, span.start + 1),
						key_make(hole.ino, KIND_EXTENT, span.end) };

		hole.start = span.end;
		if (!forest_lacks(check, keys) || trimmed_bytes(check, span))
			continue;
		put_now(check, &(struct extent){ .span = span, .coding = CODING_LOST });
		add_loss(&contents->unreadable, span);
		contents->data_bytes += span.end - span.start;
	}
}

/*
 * Data whose extents are gone must not come to read as zeros, so the holes where they may have been
 * are marked as lost, and give EIO.
 */
static void fill_holes(struct contents *contents, uint64_t missing_bytes)
{
	struct check *check = contents->check;
	const struct inode *inode = &contents->file->inode;
	struct key_range keys = keys_of_kind(inode->ino, KIND_EXTENT);
	const struct shape *shape = check->shape;
	uint64_t budget =
		min_u64(missing_bytes / EXTENT_MAX_BYTES + SPARE_MARKS,
			(uint64_t)shape->segments * shape->segment_bytes / VOLUME_BYTES_PER_MARK);
	struct span hole = { inode->ino, 0, 0 };
	struct extent extent;
	struct item item;

	while (forest_next(check, &keys, &item) && !extent_decode(check->shape, &item, &extent)) {
		hole.end = min_u64(extent.span.start, inode->size);
		fill_hole(contents, hole, &budget);
		hole.start = extent.span.end;
	}
	hole.end = inode->size;
	fill_hole(contents, hole, &budget);
}

/*
 * An orphan is about to be deleted, so its data is no loss. What an earlier repair or the cleaner
 * marked as lost gets only a note, since there is nothing left to cure.
 */
static void report_losses(const struct contents *contents)
{
	const struct subject subject = about(contents->file->known);

	if (subject.known->orphan)
		return;
	if (contents->unreadable.bytes)
		report_loss(contents->check, subject,
			    "%" PRIu64 " bytes cannot be read, the first at offset %" PRIu64,
			    contents->unreadable.bytes, contents->unreadable.first);
	if (!contents->marked.bytes)
		return;
	report_damaged(contents->check, subject);
	report_note(contents->check, subject,
		    "%" PRIu64 " bytes were lost earlier, the first at offset %" PRIu64,
		    contents->marked.bytes, contents->marked.first);
}

void audit_contents(struct check *check, struct audited *file)
{
	const struct key_range all = keys_of_kind(file->inode.ino, KIND_EXTENT);
	const uint64_t hole_bytes = file->inode.size - file->inode.data_bytes;
	struct contents contents = { .check = check, .file = file };
	struct item item;

	for (struct key_range keys = all; forest_next(check, &keys, &item);)
		audit_extent(&contents, &item);
	if (!file->known->orphan) {
		const uint64_t missing_bytes =
			excess(file->inode.size - hole_bytes, contents.data_bytes);

		if (missing_bytes && forest_lacks(check, all))
			fill_holes(&contents, missing_bytes);
		if (!file->guessed)
			report_count(check, about(file->known), "the count of data bytes",
				     file->inode.data_bytes, contents.data_bytes);
		file->inode.data_bytes = contents.data_bytes;
	}
	report_losses(&contents);
}
