#include "fs/file/read.h"

#include <errno.h>
#include <string.h>

#include "fs/data/extents.h"
#include "fs/data/unit.h"
#include "fs/file/files.h"
#include "fs/file/inode.h"
#include "util/number.h"

/* This is the next data in a span of a file. It is in `extent` unless `buffered` is set. */
struct found_data {
	struct span span; /* empty, at the end, if there is none */
	const uint8_t *buffered;
	struct extent extent;
};

/*
 * Finds the first extent in the span. A pending trim is a hole already, so its extents are passed
 * over.
 */
static int find_extent(struct file_store *files, struct span span, struct found_data *data)
{
	const struct span trim = files->index->totals.trim;
	int found = extents_first(files->index, span, &data->extent);

	if (found > 0 && trim.ino == span.ino) {
		const uint64_t start = max_u64(span.start, data->extent.span.start);

		if (start < trim.start) {
			span.end = min_u64(span.end, trim.start);
		} else if (start < trim.end) {
			span.start = trim.end;
			found = extents_first(files->index, span, &data->extent);
		}
	}
	if (found > 0)
		data->span = (struct span){ span.ino, max_u64(span.start, data->extent.span.start),
					    min_u64(span.end, data->extent.span.end) };
	return found < 0 ? found : 0;
}

/*
 * Finds the first data in the span. Buffered ranges never overlap extents, so it is enough to look
 * for an extent in front of the first buffered range.
 */
static int find_data(struct file_store *files, struct span span, struct found_data *data)
{
	struct span range;
	const uint8_t *buffered = buffer_first(files->store, span, &range);
	const uint64_t start = buffered ? max_u64(span.start, range.start) : span.end;

	data->span =
		(struct span){ span.ino, start, buffered ? min_u64(span.end, range.end) : start };
	data->buffered = buffered ? buffered + (start - range.start) : NULL;
	span.end = start;
	const int error = find_extent(files, span, data);

	if (data->span.start < start)
		data->buffered = NULL;
	return error;
}

/* Reads the hole at the start of the span, if any, and the data after it. Moves the start on. */
static int read_step(struct file_store *files, struct span *span, uint8_t *to, bool once)
{
	const uint32_t piece_bytes = files->settings->budget.piece_bytes;
	struct found_data data;
	int error = find_data(files, *span, &data);

	if (error)
		return error;
	memset(to, 0, (size_t)(data.span.start - span->start));
	to += data.span.start - span->start;
	if (data.buffered) {
		memcpy(to, data.buffered, (size_t)(data.span.end - data.span.start));
	} else if (data.span.start < data.span.end) {
		if (data.extent.coding == CODING_RAW)
			data.span.end = min_u64(data.span.end,
						(data.span.start / piece_bytes + 1) * piece_bytes);
		extent_slice(&data.extent, data.span.start, data.span.end);
		error = unit_read(files->store, &data.extent, to, once);
	}
	if (!error)
		span->start = data.span.end;
	return error;
}

int read_span(struct file_store *files, struct span span, uint8_t *data)
{
	const uint64_t start = span.start;
	int error = 0;

	while (!error && span.start < span.end)
		error = read_step(files, &span, data + (span.start - start), false);
	return error;
}

/*
 * Finds the stream that this read continues, or starts one in place of the oldest. The kernel reads
 * ahead from several threads, so its requests may come out of order. Any read within a stream's
 * window therefore counts as continuing it.
 */
static struct read_stream *follow_stream(struct file_store *files, struct span span)
{
	struct reads *all = &files->reads;

	for (uint32_t i = 0; i < READ_STREAMS; i++) {
		struct read_stream *stream = &all->streams[i];
		const uint64_t distance =
			excess(span.start, stream->next) + excess(stream->next, span.start);

		if (stream->ino != span.ino || distance > stream->window_bytes)
			continue;
		if (span.end > stream->next) {
			stream->window_bytes = (uint32_t)min_u64(
				files->settings->budget.ahead_bytes,
				stream->window_bytes + 2 * (span.end - span.start));
			stream->next = span.end;
		}
		return stream;
	}
	struct read_stream *stream = &all->streams[all->oldest++ % READ_STREAMS];

	*stream = (struct read_stream){ span.ino, span.end, span.start, 0 };
	return stream;
}

/*
 * Starts the reads for a span, up to a budget, so that a file in many small extents cannot flood
 * the cache. Errors are ignored here, because they are met again when the data is wanted.
 */
static void prefetch(struct file_store *files, struct span span)
{
	uint64_t budget = UINT64_C(2) * files->settings->budget.ahead_bytes;
	struct extent extent;

	while (budget && extents_first(files->index, span, &extent) > 0) {
		extent_slice(&extent, max_u64(span.start, extent.span.start),
			     min_u64(span.end, extent.span.end));
		unit_prefetch(files->store, &extent);
		budget = excess(budget,
				max_u32(extent.stored_bytes, files->index->shape->page_bytes));
		span.start = extent.span.end;
	}
}

static void read_ahead(struct file_store *files, struct read_stream *stream, struct span rest,
		       uint64_t size)
{
	const uint64_t horizon = rest.start + files->settings->budget.ahead_bytes;
	struct span ahead = rest;

	if (stream->ino != rest.ino)
		return;
	ahead.start = max_u64(rest.start, stream->requested);
	ahead.end = min_u64(min_u64(rest.end + stream->window_bytes, size), horizon);
	/* Far ahead, whole pieces make for fewer and larger requests. */
	if (stream->window_bytes >= 2 * files->settings->budget.piece_bytes && ahead.end < size)
		ahead.end -= ahead.end % files->settings->budget.piece_bytes;
	if (ahead.start >= ahead.end)
		return;
	stream->requested = ahead.end;
	prefetch(files, ahead);
}

/* A read is listed while it is under way, so that a change to its bytes can make it start again. */
struct read_call {
	struct list link;
	struct span span;
	bool overtaken;
};

static bool overlap(struct span a, struct span b)
{
	return a.ino == b.ino && a.start < b.end && b.start < a.end;
}

void read_overtake(struct file_store *files, struct span span)
{
	list_for_each (link, &files->reads.under_way) {
		struct read_call *read = container_of(link, struct read_call, link);

		read->overtaken |= overlap(read->span, span);
	}
}

static int read_once(struct file_store *files, struct read_call *read, uint8_t *data)
{
	struct span rest = read->span;
	struct inode inode;
	int error = inode_get_file(files->index, rest.ino, &inode);

	if (error || rest.start >= min_u64(rest.end, inode.size))
		return error;
	rest.end = min_u64(rest.end, inode.size);
	struct read_stream *stream = follow_stream(files, rest);
	const bool once = stream->window_bytes != 0;

	/*
	 * A change elsewhere in the index makes only this step start again. If that keeps happening
	 * the attempt ends with -EAGAIN, so that in the end the caller becomes the writer.
	 */
	for (uint32_t repeats = 0; !error && !read->overtaken && rest.start < rest.end;) {
		read_ahead(files, stream, rest, inode.size);
		error = read_step(files, &rest, data + (rest.start - read->span.start), once);
		repeats = error ? repeats + 1 : 0;
		if (error == -EAGAIN && repeats <= TREE_MAX_HEIGHT)
			error = 0;
	}
	if (read->overtaken)
		return -EAGAIN;
	return error ? error : (int)(rest.end - read->span.start);
}

/*
 * A write may drop the mutex between its pieces. A read of those bytes does not start until it is
 * over, or it could return some old pieces and some new.
 */
int read_file(struct file_store *files, struct span span, uint8_t *data)
{
	struct read_call read = { .span = span };

	if (overlap(span, files->reads.being_written))
		return -EAGAIN;
	list_append(&files->reads.under_way, &read.link);
	const int result = read_once(files, &read, data);

	list_remove(&read.link);
	if (result > 0)
		files->bytes_read += (uint64_t)result;
	return result;
}

int read_seek(struct file_store *files, uint64_t ino, bool hole, uint64_t *offset)
{
	struct found_data data;
	struct inode inode;
	int error = inode_get_file(files->index, ino, &inode);

	if (error || *offset >= inode.size)
		return error ? error : -ENXIO;
	for (struct span rest = { ino, *offset, inode.size };; rest.start = data.span.end) {
		error = find_data(files, rest, &data);
		if (error)
			return error;
		if (!hole && data.span.start == inode.size)
			return -ENXIO;
		if (!hole || data.span.start > rest.start || rest.start == inode.size) {
			*offset = hole ? rest.start : data.span.start;
			return 0;
		}
	}
}

void read_forget_streams(struct file_store *files)
{
	memset(files->reads.streams, 0, sizeof files->reads.streams);
}
