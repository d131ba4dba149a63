#include "fs/file/remove.h"

#include <errno.h>

#include "fs/commit/checkpoint.h"
#include "fs/data/extents.h"
#include "fs/file/inode.h"
#include "fs/space/capacity.h"
#include "util/number.h"

enum { STEP_ITEMS = 128 };

static const struct demand removal = { .frees_space = true };

/*
 * Stages the removal of the first extents of `span`. Returns the part that is left, whose `ino` is
 * 0 if nothing is.
 */
static struct span remove_some(struct change *change, struct span span)
{
	struct extent_tally tally;

	if (change->error ||
	    !change_check(change, extents_tally(change->index, span, STEP_ITEMS, &tally)))
		return span;
	extents_remove(change, (struct span){ span.ino, span.start, tally.covered.end });
	span.start = tally.covered.end;
	return tally.count < STEP_ITEMS ? (struct span){ 0 } : span;
}

/*
 * Removes the extents of the pending trim, a few at a time, and makes room before each step.
 * Readers see a hole there all along, so a commit or a cut may fall between any two steps.
 */
static int finish_trim(struct file_store *files)
{
	while (files->index->totals.trim.ino) {
		int error = space_make_room(files->space, removal);

		if (error)
			return error;
		struct change change = change_begin(files->index);

		change_set_trim(&change, remove_some(&change, files->index->totals.trim));
		error = change_apply(&change);
		if (error)
			return error == -EBADMSG ? gate_fail(files->gate, error, "cannot truncate")
						 : error;
	}
	return 0;
}

int remove_span(struct file_store *files, struct change *change, struct inode *inode,
		struct span span)
{
	struct extent_tally tally;

	change_check(change, extents_tally(files->index, span, UINT64_MAX, &tally));
	const uint64_t removed = tally.bytes + buffer_droppable(files->store, span);

	change_set_trim(change, remove_some(change, span));
	change->file_bytes -= (int64_t)removed;
	inode->data_bytes = min_u64(inode->size, excess(inode->data_bytes, removed));
	inode_put(change, inode);
	/* A hole within an extent splits it, which takes space. */
	const bool splits = span.end < inode->size;
	const int error = splits ? capacity_apply(files->space, change) : change_apply(change);

	if (error)
		return error;
	buffer_drop(files->store, span);
	read_overtake(files, span);
	/* The hole is made. If its space cannot be had now, the next change tries again. */
	finish_trim(files);
	return 0;
}

/*
 * Stages the deletion of some items of the inode's link target and xattrs. Returns true if none are
 * left.
 */
static bool delete_some_items(struct change *change, uint64_t ino)
{
	const struct key first = key_after(key_make(ino, KIND_INODE, 0));
	const struct key last = key_before(key_make(ino, KIND_EXTENT, 0));
	struct key key = first;
	struct item item;
	int found = 1;

	for (uint32_t i = 0; found > 0 && i < STEP_ITEMS; i++) {
		found = index_seek(change->index, key, last, &item);
		if (found > 0)
			key = key_after(item.key);
	}
	if (change_check(change, found) && !key_equal(key, first))
		change_delete(change, first, key_before(key));
	return !found;
}

/*
 * Deletes a little of an orphan, and returns 1 once it is gone. The inode and its orphan item go
 * last, in one change, so that the mount after a cut can find whatever is left.
 */
static int purge_step(struct file_store *files, const struct inode *inode, struct span *rest)
{
	const struct span all = { inode->ino, 0, KEY_OFFSET_MAX };
	struct change change = change_begin(files->index);

	*rest = remove_some(&change, *rest);
	const bool done = !rest->ino && delete_some_items(&change, inode->ino);

	if (done) {
		change.file_bytes -= (int64_t)inode->data_bytes;
		change.inodes--;
		change.orphans--;
		change_delete(&change, key_make(inode->ino, KIND_INODE, 0),
			      key_make(inode->ino, KIND_INODE, 0));
		change_delete(&change, remove_orphan_key(inode->ino),
			      remove_orphan_key(inode->ino));
	}
	const int error = change_apply(&change);

	if (error)
		return error;
	buffer_drop(files->store, all);
	return done;
}

int remove_orphan(struct file_store *files, uint64_t ino)
{
	struct span rest = { ino, 0, KEY_OFFSET_MAX };
	struct inode inode;
	int result = inode_get(files->index, ino, &inode);

	if (!result && inode.links)
		return -EINVAL;
	while (!result) {
		result = purge_step(files, &inode, &rest);
		if (!result)
			result = space_make_room(files->space, removal);
	}
	return result < 0 ? result : 0;
}

/* Passes over the orphans that are damaged, so that one of them cannot block every later change. */
static int remove_all_orphans(struct file_store *files)
{
	struct item item;

	for (struct key key = remove_orphan_key(0);; key = key_after(item.key)) {
		int result =
			index_seek(files->index, key, remove_orphan_key(KEY_OFFSET_MAX), &item);

		if (result <= 0)
			return result == -EBADMSG ? 0 : result;
		result = space_make_room(files->space, removal);
		if (!result)
			result = remove_orphan(files, key_offset(item.key));
		if (result && result != -EBADMSG && result != -ENOENT && result != -EINVAL)
			return result;
	}
}

bool remove_has_leftovers(const struct file_store *files)
{
	return files->index->totals.trim.ino || files->inherited_orphans;
}

int remove_leftovers(struct file_store *files)
{
	int error = checkpoint_open(files->commit);

	if (!error && files->index->totals.trim.ino)
		error = finish_trim(files);
	if (!error && files->inherited_orphans) {
		files->inherited_orphans = false;
		error = remove_all_orphans(files);
	}
	return error;
}

void remove_disown_orphans(struct file_store *files)
{
	files->inherited_orphans = files->index->totals.orphans != 0;
}
