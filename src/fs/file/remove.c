#include "fs/file/remove.h"

#include <errno.h>

#include "fs/file/call.h"
#include "fs/file/extents.h"
#include "fs/file/inode.h"
#include "fs/fs.h"
#include "fs/space/capacity.h"
#include "util/number.h"

enum { STEP_ITEMS = 128 };

static const struct demand removal = { .frees_space = true };

/* Stages the removal of the first extents of `span`, and returns the part that is left. */
static struct span remove_some(struct change *change, struct span span)
{
	struct extent_tally tally;

	if (change->error ||
	    !change_check(change, extents_tally(change->fs, span, STEP_ITEMS, &tally)))
		return span;
	extents_remove(change, (struct span){ span.ino, span.start, tally.covered.end });
	span.start = tally.covered.end;
	return tally.count < STEP_ITEMS ? (struct span){ 0 } : span;
}

int remove_finish_trim(struct mafs *fs)
{
	while (fs->totals.trim.ino) {
		int error = space_make_room(fs, removal);

		if (error)
			return error;
		struct change change = change_begin(fs);
		const struct span rest = remove_some(&change, fs->totals.trim);

		error = change_apply(&change);
		if (error)
			return error == -EBADMSG ? gate_fail(&fs->gate, error, "cannot truncate")
						 : error;
		fs->totals.trim = rest;
	}
	return 0;
}

int remove_span(struct change *change, struct inode *inode, struct span span)
{
	struct mafs *fs = change->fs;
	struct extent_tally tally;

	change_check(change, extents_tally(fs, span, UINT64_MAX, &tally));
	const uint64_t removed = tally.bytes + buffer_droppable(fs, span);
	const struct span rest = remove_some(change, span);

	inode->data_bytes = min_u64(inode->size, excess(inode->data_bytes, removed));
	inode_put(change, inode);
	/* A hole within an extent splits it, which takes space. */
	const bool splits = span.end < inode->size;
	const int error = splits ? inode_apply_if_room(change) : change_apply(change);

	if (error)
		return error;
	buffer_drop(fs, span);
	read_overtake(fs, span);
	fs->totals.file_bytes -= removed;
	fs->totals.trim = rest;
	/* The hole is made. If its space cannot be had now, the next change tries again. */
	remove_finish_trim(fs);
	return 0;
}

static int punch(struct mafs *fs, uint64_t ino, uint64_t offset, uint64_t bytes)
{
	struct inode inode;
	uint64_t room;
	int error = inode_get_file(fs, ino, &inode);

	/* Any flush must come first: it would put extents where the change has already looked. */
	if (!error)
		error = capacity_room(fs, CAPACITY_BLOCK_CHARGE, &room);
	if (error)
		return error;
	const uint64_t start = min_u64(offset, inode.size);
	struct change change = change_begin(fs);

	inode_mark_modified(&inode, inode_now(fs));
	return remove_span(&change, &inode,
			   (struct span){ ino, start, start + min_u64(bytes, inode.size - start) });
}

int vfs_punch(const struct vfs_call *call, uint64_t ino, uint64_t offset, uint64_t bytes)
{
	if (!bytes)
		return -EINVAL;
	const int error = writing_begin(call, removal);

	return writing_end(call, error ? error : punch(call->fs, ino, offset, bytes));
}

/* Stages the deletion of some of the inode's link target and xattrs. Returns whether of all. */
static bool delete_some_items(struct change *change, uint64_t ino)
{
	const struct key first = key_after(key_make(ino, KIND_INODE, 0));
	const struct key last = key_before(key_make(ino, KIND_EXTENT, 0));
	struct key key = first;
	struct item item;
	int found = 1;

	for (uint32_t i = 0; found > 0 && i < STEP_ITEMS; i++) {
		found = index_seek(change->fs, key, last, &item);
		if (found > 0)
			key = key_after(item.key);
	}
	if (change_check(change, found) && !key_equal(key, first))
		change_delete(change, first, key_before(key));
	return !found;
}

/* Returns 1 once the inode is gone. */
static int purge_step(struct mafs *fs, const struct inode *inode, struct span *rest)
{
	const struct span all = { inode->ino, 0, KEY_OFFSET_MAX };
	struct change change = change_begin(fs);

	*rest = remove_some(&change, *rest);
	const bool done = !rest->ino && delete_some_items(&change, inode->ino);

	if (done) {
		change_delete(&change, key_make(inode->ino, KIND_INODE, 0),
			      key_make(inode->ino, KIND_INODE, 0));
		change_delete(&change, remove_orphan_key(inode->ino),
			      remove_orphan_key(inode->ino));
	}
	const int error = change_apply(&change);

	if (error)
		return error;
	buffer_drop(fs, all);
	if (done) {
		fs->totals.file_bytes -= inode->data_bytes;
		fs->totals.inodes--;
		fs->totals.orphans--;
	}
	return done;
}

static int purge(struct mafs *fs, uint64_t ino)
{
	struct span rest = { ino, 0, KEY_OFFSET_MAX };
	struct inode inode;
	int result = inode_get(fs, ino, &inode);

	if (!result && inode.links)
		return -EINVAL;
	while (!result) {
		result = purge_step(fs, &inode, &rest);
		if (!result)
			result = space_make_room(fs, removal);
	}
	return result < 0 ? result : 0;
}

int vfs_purge(const struct vfs_call *call, uint64_t orphan)
{
	const int error = writing_begin(call, removal);

	return writing_end(call, error ? error : purge(call->fs, orphan));
}

int remove_all_orphans(struct mafs *fs)
{
	struct item item;

	for (struct key key = remove_orphan_key(0);; key = key_after(item.key)) {
		int result = index_seek(fs, key, remove_orphan_key(KEY_OFFSET_MAX), &item);

		if (result <= 0)
			return result == -EBADMSG ? 0 : result;
		result = space_make_room(fs, removal);
		if (!result)
			result = purge(fs, key_offset(item.key));
		if (result && result != -EBADMSG && result != -ENOENT && result != -EINVAL)
			return result;
	}
}
