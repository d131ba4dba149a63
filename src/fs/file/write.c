#include "fs/file/write.h"

#include <errno.h>
#include <string.h>

#include "fs/data/extents.h"
#include "fs/file/inode.h"
#include "fs/index/tree.h"
#include "fs/space/capacity.h"
#include "util/number.h"

/* A chunk is written whole again once it is in 64 extents, or in 8 if the write reaches its end. */
enum { MAX_FRAGMENTS = 64, MAX_FRAGMENTS_WHEN_COMPLETE = 8 };

/*
 * Removes the extents under `span`, updates the inode, and puts the data in the write buffer. The
 * buffer must be prepared for the span, so that nothing can fail once the old data is gone.
 */
static int replace(struct file_store *files, struct inode *inode, struct span span,
		   const uint8_t *data)
{
	struct change change = change_begin(files->index);
	struct inode updated = *inode;
	const uint64_t replaced =
		extents_remove(&change, span) + buffer_bytes_in(files->store, span);
	const uint64_t added = span.end - span.start - replaced;

	updated.size = max_u64(updated.size, span.end);
	updated.data_bytes = min_u64(updated.size, updated.data_bytes + added);
	/*
	 * The flush will put an extent in this leaf, and must not fail then. Touching the leaf now
	 * shows that it can be read, and reserves room for rewriting it (I5).
	 */
	change_check(&change, tree_touch(files->index, key_make(span.ino, KIND_EXTENT, span.end)));
	inode_put(&change, &updated);
	change.file_bytes += (int64_t)added;
	const int error = change_apply(&change);

	if (error)
		return error;
	buffer_store(files->store, span, data);
	*inode = updated;
	return 0;
}

static struct span hull(struct span a, struct span b)
{
	return (struct span){ a.ino, min_u64(a.start, b.start), max_u64(a.end, b.end) };
}

/*
 * Writes part of one chunk. Usually only the new bytes go to flash, so a short append is cheap. The
 * old bytes around them are read and written too in two cases: if the chunk has a buffered range
 * that does not touch them, since it can hold only one, and if the chunk is in many fragments.
 */
static int write_fragment(struct file_store *files, struct inode *inode, struct span span,
			  const uint8_t *data)
{
	const uint64_t base = span.start - span.start % CHUNK_BYTES;
	const struct span chunk = { span.ino, base, base + CHUNK_BYTES };
	struct extent_tally tally;
	uint8_t merged[CHUNK_BYTES];
	struct span wide, range;

	if (buffer_first(files->store, chunk, &range)) {
		if (range.start <= span.end && range.end >= span.start)
			return replace(files, inode, span, data);
		wide = hull(span, range);
	} else {
		const int error = extents_tally(files->index, chunk, CHUNK_BYTES, &tally);

		if (error)
			return error;
		wide = hull(span, tally.covered);
		if (tally.count <
		    (span.end == chunk.end ? MAX_FRAGMENTS_WHEN_COMPLETE : MAX_FRAGMENTS))
			return replace(files, inode, span, data);
	}
	const int error = read_span(files, wide, merged);

	if (error)
		return error;
	memcpy(merged + (span.start - wide.start), data, (size_t)(span.end - span.start));
	return replace(files, inode, wide, merged);
}

/* Returns what is written next: a part of one chunk, or whole chunks up to the end of a piece. */
static struct span next_piece(const struct file_store *files, struct span rest)
{
	const uint32_t piece_bytes = files->settings->budget.piece_bytes;

	if (rest.start % CHUNK_BYTES || rest.end - rest.start < CHUNK_BYTES)
		rest.end = min_u64(rest.end, (rest.start / CHUNK_BYTES + 1) * CHUNK_BYTES);
	else
		rest.end = min_u64(rest.end - rest.end % CHUNK_BYTES,
				   (rest.start / piece_bytes + 1) * piece_bytes);
	return rest;
}

/*
 * Returns the bytes written, or an error if there were none. The mutex may be dropped between two
 * pieces, so readers of the span are turned away until the last is in place.
 */
static int write_pieces(struct file_store *files, struct inode *inode, struct span span,
			const uint8_t *data)
{
	struct span rest = span;
	int error = 0;

	files->reads.being_written = span;
	read_overtake(files, span);
	while (!error && rest.start < rest.end) {
		const struct span piece = next_piece(files, rest);
		const uint8_t *part = data + (piece.start - span.start);

		error = buffer_prepare(files->store, piece);
		if (!error)
			error = piece.end - piece.start < CHUNK_BYTES
					? write_fragment(files, inode, piece, part)
					: replace(files, inode, piece, part);
		if (!error) {
			rest.start = piece.end;
			error = buffer_stream(files->store, piece);
		}
	}
	files->reads.being_written = (struct span){ 0 };
	files->bytes_written += rest.start - span.start;
	return rest.start > span.start ? (int)(rest.start - span.start) : error;
}

/* Sets *room to the charge that is left, once all has been done to make that `wanted`. */
static int find_room(struct file_store *files, uint64_t wanted, uint64_t *room)
{
	const int error = repack_for(files->space, wanted);

	return error ? error : capacity_room(files->space, wanted, room);
}

/*
 * Makes room for the span, both in the capacity and in free segments. Unless it must be `whole`, it
 * is shortened to the chunks that fit. Every chunk counts as new and incompressible, so the flush
 * can never run out of space (I5).
 */
static int reserve(struct file_store *files, struct span *span, bool whole)
{
	const uint64_t first = span->start / CHUNK_BYTES;
	uint64_t chunks = divide_up(span->end, CHUNK_BYTES) - first, room;
	const uint64_t fewest = whole ? chunks : 1;
	int error = find_room(files, chunks * CAPACITY_CHUNK_CHARGE, &room);

	if (error)
		return error;
	for (chunks = min_u64(chunks, room / CAPACITY_CHUNK_CHARGE); chunks >= fewest;
	     chunks /= 4) {
		span->end = min_u64(span->end, (first + chunks) * CHUNK_BYTES);
		error = space_make_room(files->space,
					(struct demand){ .data_bytes = chunks * CHUNK_BYTES });
		if (error != -ENOSPC)
			return error;
	}
	return -ENOSPC;
}

int write_file(struct file_store *files, uint64_t ino, uint64_t offset, const void *data,
	       size_t bytes, bool whole)
{
	struct inode inode;
	int error = inode_get_file(files->index, ino, &inode);

	if (error || !bytes)
		return error;
	if (offset == VFS_APPEND)
		offset = inode.size;
	if (offset >= VFS_SIZE_MAX || (whole && bytes > VFS_SIZE_MAX - offset))
		return -EFBIG;
	struct span span = { ino, offset,
			     min_u64(VFS_SIZE_MAX, offset + min_u64(bytes, VFS_WRITE_MAX)) };

	error = reserve(files, &span, whole);
	if (error)
		return error;
	inode_mark_modified(&inode, clocks_file_time(files->clocks));
	return write_pieces(files, &inode, span, data);
}

int write_allocate(struct file_store *files, struct span span, bool keep_size)
{
	struct extent_tally tally;
	struct inode inode;
	uint64_t room;
	int error = inode_get_file(files->index, span.ino, &inode);

	if (!error)
		error = extents_tally(files->index, span, UINT64_MAX, &tally);
	if (error)
		return error;
	const uint64_t holes =
		excess(span.end - span.start, tally.bytes + buffer_bytes_in(files->store, span));
	const uint64_t wanted = divide_up(holes, CHUNK_BYTES) * CAPACITY_CHUNK_CHARGE;

	error = find_room(files, wanted, &room);
	if (error || room < wanted)
		return error ? error : -ENOSPC;
	struct change change = change_begin(files->index);

	inode.ctime = clocks_file_time(files->clocks);
	if (!keep_size && span.end > inode.size) {
		inode.size = span.end;
		inode.mtime = inode.ctime;
	}
	inode_put(&change, &inode);
	return change_apply(&change);
}
