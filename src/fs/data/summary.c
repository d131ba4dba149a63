#include "fs/data/summary.h"

#include <errno.h>

#include "fs/format/item.h"
#include "fs/index/tree.h"
#include "util/number.h"

struct key summary_first_key(uint32_t segment)
{
	return key_make(SYSTEM_INO, KIND_SUMMARY, (uint64_t)segment << SUMMARY_PART_BITS);
}

struct key summary_last_key(uint32_t segment)
{
	return key_before(summary_first_key(segment + 1));
}

/*
 * Adds a span to an item, joining it to the last one where they meet. Returns false if the item is
 * full.
 */
static bool append(struct item *item, struct span span)
{
	struct reader reader = reader_over(item->value, item->bytes);
	struct writer writer = writer_over(item->value, ITEM_MAX_BYTES);
	struct span last = { 0 };
	uint64_t previous_ino = 0;

	while (reader.left) {
		writer.used = item->bytes - reader.left;
		previous_ino = last.ino;
		last = summary_read_span(&reader, previous_ino);
	}
	if (last.ino == span.ino && span.start >= last.start && span.start <= last.end) {
		span.start = last.start;
		span.end = max_u64(span.end, last.end);
	} else if (item->bytes < SUMMARY_MAX_BYTES) {
		writer.used = item->bytes;
		previous_ino = last.ino;
	} else {
		return false;
	}
	summary_write_span(&writer, previous_ino, span);
	item->bytes = (uint32_t)writer.used;
	return true;
}

/* A summary is only a hint, so where its part of the tree is damaged, the write goes without. */
static bool may_change(struct change *change, int result)
{
	return result != -EBADMSG && change_check(change, result);
}

/* Reads all the nodes that replacing the items from `key` to `last` will need. */
static int reach_all(struct index *index, struct key key, struct key last)
{
	struct item item;
	int result;

	while ((result = index_seek(index, key, last, &item)) > 0 &&
	       !(result = tree_touch(index, item.key)))
		key = key_after(item.key);
	return result;
}

/* Parts are numbered downwards, so that the first item of a summary is the one to add to. */
void summary_add(struct change *change, uint32_t segment, struct span span, bool fresh)
{
	const struct key first = summary_first_key(segment), last = summary_last_key(segment);
	struct index *index = change->index;
	struct item item;
	const int found = change->error ? 0 : index_seek(index, first, last, &item);

	if (!may_change(change, found))
		return;
	if (found && fresh) {
		if (!may_change(change, reach_all(index, first, last)))
			return;
		change_delete(change, first, last);
	}
	if (!found || fresh) {
		item.key = last;
		item.bytes = 0;
	}
	if (!append(&item, span)) {
		if (key_equal(item.key, first))
			return;
		item.key = key_before(item.key);
		item.bytes = 0;
		append(&item, span);
	}
	if (may_change(change, tree_touch(index, item.key)))
		change_put(change, &item);
}
