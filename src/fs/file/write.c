/*
 * Writing to a file. A call reserves for all of its data first, and nothing commits until it ends,
 * so its pieces reach flash in one transaction.
 */
#include <errno.h>
#include <string.h>

#include "fs/file/call.h"
#include "fs/file/extents.h"
#include "fs/file/inode.h"
#include "fs/fs.h"
#include "fs/space/capacity.h"
#include "fs/store/tree.h"
#include "util/number.h"

/* A block in this many extents is written whole again; with fewer, when a write completes it. */
enum { MAX_FRAGMENTS = 64, MAX_FRAGMENTS_WHEN_COMPLETE = 8 };

/* The buffer must be prepared for the span. */
static int replace(struct mafs *fs, struct inode *inode, struct span span, const uint8_t *data)
{
	struct change change = change_begin(fs);
	struct inode updated = *inode;
	const uint64_t replaced = extents_remove(&change, span) + buffer_bytes_in(fs, span);
	const uint64_t added = span.end - span.start - replaced;

	updated.size = max_u64(updated.size, span.end);
	updated.data_bytes = min_u64(updated.size, updated.data_bytes + added);
	/* The flush will put an extent here, and must find the leaf readable and reserved for. */
	change_check(&change, tree_touch(fs, key_make(span.ino, KIND_EXTENT, span.end)));
	inode_put(&change, &updated);
	const int error = change_apply(&change);

	if (error)
		return error;
	buffer_store(fs, span, data);
	fs->totals.file_bytes += added;
	*inode = updated;
	return 0;
}

static struct span hull(struct span a, struct span b)
{
	return (struct span){ a.ino, min_u64(a.start, b.start), max_u64(a.end, b.end) };
}

/*
 * Writes part of one block. Only the new bytes go to flash, so a short append is cheap; unless the
 * block's buffered range lies apart from them, or it has come to be in many fragments.
 */
static int write_fragment(struct mafs *fs, struct inode *inode, struct span span,
			  const uint8_t *data)
{
	const uint64_t base = span.start - span.start % BLOCK_BYTES;
	const struct span block = { span.ino, base, base + BLOCK_BYTES };
	struct extent_tally tally;
	uint8_t merged[BLOCK_BYTES];
	struct span wide, range;

	if (buffer_first(fs, block, &range)) {
		if (range.start <= span.end && range.end >= span.start)
			return replace(fs, inode, span, data);
		wide = hull(span, range);
	} else {
		const int error = extents_tally(fs, block, BLOCK_BYTES, &tally);

		if (error)
			return error;
		wide = hull(span, tally.covered);
		if (tally.count <
		    (span.end == block.end ? MAX_FRAGMENTS_WHEN_COMPLETE : MAX_FRAGMENTS))
			return replace(fs, inode, span, data);
	}
	const int error = read_span(fs, wide, merged);

	if (error)
		return error;
	memcpy(merged + (span.start - wide.start), data, (size_t)(span.end - span.start));
	return replace(fs, inode, wide, merged);
}

/* A part of a block, or whole blocks up to the end of a piece. */
static struct span next_piece(const struct mafs *fs, struct span rest)
{
	const uint32_t piece_bytes = fs->settings.budget.piece_bytes;

	if (rest.start % BLOCK_BYTES || rest.end - rest.start < BLOCK_BYTES)
		rest.end = min_u64(rest.end, (rest.start / BLOCK_BYTES + 1) * BLOCK_BYTES);
	else
		rest.end = min_u64(rest.end - rest.end % BLOCK_BYTES,
				   (rest.start / piece_bytes + 1) * piece_bytes);
	return rest;
}

static int write_pieces(struct mafs *fs, struct inode *inode, struct span span, const uint8_t *data)
{
	struct span rest = span;
	int error = 0;

	fs->reads.being_written = span;
	read_overtake(fs, span);
	while (!error && rest.start < rest.end) {
		const struct span piece = next_piece(fs, rest);
		const uint8_t *part = data + (piece.start - span.start);

		error = buffer_prepare(fs, piece);
		if (!error)
			error = piece.end - piece.start < BLOCK_BYTES
					? write_fragment(fs, inode, piece, part)
					: replace(fs, inode, piece, part);
		if (!error) {
			rest.start = piece.end;
			error = buffer_stream(fs, piece);
		}
	}
	fs->reads.being_written = (struct span){ 0 };
	fs->counters.bytes_written += rest.start - span.start;
	return rest.start > span.start ? (int)(rest.start - span.start) : error;
}

/* Sets *room to the charge that is left, once all has been done to make that `wanted`. */
static int find_room(struct mafs *fs, uint64_t wanted, uint64_t *room)
{
	const int error = repack_for(fs, wanted);

	return error ? error : capacity_room(fs, wanted, room);
}

/* Makes room for the span. Unless it must be `whole`, it is shortened to the blocks that fit. */
static int reserve(struct mafs *fs, struct span *span, bool whole)
{
	const uint64_t first = span->start / BLOCK_BYTES;
	uint64_t blocks = divide_up(span->end, BLOCK_BYTES) - first, room;
	const uint64_t fewest = whole ? blocks : 1;
	int error = find_room(fs, blocks * CAPACITY_BLOCK_CHARGE, &room);

	if (error)
		return error;
	for (blocks = min_u64(blocks, room / CAPACITY_BLOCK_CHARGE); blocks >= fewest;
	     blocks /= 4) {
		span->end = min_u64(span->end, (first + blocks) * BLOCK_BYTES);
		error = space_make_room(fs, (struct demand){ .data_bytes = blocks * BLOCK_BYTES });
		if (error != -ENOSPC)
			return error;
	}
	return -ENOSPC;
}

static int write_file(struct mafs *fs, uint64_t ino, uint64_t offset, const void *data,
		      size_t bytes, bool whole)
{
	struct inode inode;
	int error = inode_get_file(fs, ino, &inode);

	if (error || !bytes)
		return error;
	if (offset == VFS_APPEND)
		offset = inode.size;
	if (offset >= VFS_SIZE_MAX || (whole && bytes > VFS_SIZE_MAX - offset))
		return -EFBIG;
	struct span span = { ino, offset,
			     min_u64(VFS_SIZE_MAX, offset + min_u64(bytes, VFS_WRITE_MAX)) };

	error = reserve(fs, &span, whole);
	if (error)
		return error;
	inode_mark_modified(&inode, inode_now(fs));
	return write_pieces(fs, &inode, span, data);
}

ssize_t vfs_write(const struct vfs_call *call, uint64_t ino, uint64_t offset, const void *data,
		  size_t bytes)
{
	const int error = writing_begin(call, (struct demand){ 0 });

	return writing_end(call,
			   error ? error : write_file(call->fs, ino, offset, data, bytes, false));
}

ssize_t vfs_write_whole(const struct vfs_call *call, uint64_t ino, uint64_t offset,
			const void *data, size_t bytes)
{
	const int error = writing_begin(call, (struct demand){ 0 });

	return writing_end(call,
			   error ? error : write_file(call->fs, ino, offset, data, bytes, true));
}

static int allocate(struct mafs *fs, struct span span, bool keep_size)
{
	struct extent_tally tally;
	struct inode inode;
	uint64_t room;
	int error = inode_get_file(fs, span.ino, &inode);

	if (!error)
		error = extents_tally(fs, span, UINT64_MAX, &tally);
	if (error)
		return error;
	const uint64_t holes =
		excess(span.end - span.start, tally.bytes + buffer_bytes_in(fs, span));
	const uint64_t wanted = divide_up(holes, BLOCK_BYTES) * CAPACITY_BLOCK_CHARGE;

	error = find_room(fs, wanted, &room);
	if (error || room < wanted)
		return error ? error : -ENOSPC;
	struct change change = change_begin(fs);

	inode.ctime = inode_now(fs);
	if (!keep_size && span.end > inode.size) {
		inode.size = span.end;
		inode.mtime = inode.ctime;
	}
	inode_put(&change, &inode);
	return change_apply(&change);
}

int vfs_allocate(const struct vfs_call *call, uint64_t ino, uint64_t offset, uint64_t bytes,
		 bool keep_size)
{
	if (!bytes)
		return -EINVAL;
	if (offset > VFS_SIZE_MAX || bytes > VFS_SIZE_MAX - offset)
		return -EFBIG;
	const int error = writing_begin(call, (struct demand){ 0 });

	return writing_end(call,
			   error ? error
				 : allocate(call->fs, (struct span){ ino, offset, offset + bytes },
					    keep_size));
}
