/* The handler for writes: through the kernel's cache, direct, and of mapped pages. */
#include <errno.h>
#include <unistd.h>

#include "fuse/control.h"
#include "fuse/front.h"
#include "fuse/observer.h"
#include "fuse/refusals.h"
#include "fuse/set_id.h"
#include "trace/tracer.h"

/* A direct write of this size may be a piece of a longer one, whose next piece is on its way. */
enum { PIECE_BYTES = VFS_WRITE_MAX - VFS_CHUNK_BYTES, NEXT_PIECE_US = 300 };

struct write {
	uint64_t ino, offset;
	const char *data;
	size_t bytes;
};

/*
 * Writes all of the bytes in one atomic step, or none. Like the other write_ functions here, it
 * returns the number of bytes written, or a negative errno.
 */
static ssize_t write_whole(struct request *request, const struct write *write)
{
	ssize_t result = set_id_clear_for_write(request, write->ino);

	if (result)
		return result;
	do
		result = vfs_write_whole(&request->call, write->ino, write->offset, write->data,
					 write->bytes);
	while (request_retries(request, result));
	return result;
}

/*
 * An ordinary write(2). If not all of it fits, this writes what does in one atomic step and returns
 * a short count, so the program's next call gets the error.
 */
static ssize_t write_cached(struct request *request, const struct write *write)
{
	const ssize_t result = write_whole(request, write);

	if (result != -ENOSPC && result != -EFBIG)
		return result;
	return vfs_write(&request->call, write->ino, write->offset, write->data, write->bytes);
}

/*
 * A write with O_DIRECT. It is never short, because the kernel would turn that into EIO. If it is
 * synchronous we commit it ourselves: the kernel follows a synchronous write(2) with an fsync, but
 * not one that was submitted asynchronously, and the two look the same here.
 */
static ssize_t write_direct(struct request *request, const struct write *write, int flags)
{
	struct front *front = request->front;

	if (!(flags & O_DSYNC) && front->served->durable != DURABLE_ALL)
		return write_whole(request, write);
	/* The pieces of a long write come side by side, and one commit should serve them all. */
	write_group_join(&front->durable_writes);
	const ssize_t result = write_whole(request, write);

	/* Give the next piece time to arrive and join the group. */
	if (write->bytes >= PIECE_BYTES)
		usleep(NEXT_PIECE_US);
	write_group_finish(&front->durable_writes);
	const int error = result > 0 ? vfs_sync(&request->call) : 0;

	return error ? error : result;
}

/*
 * The write-back of a shared mapping. The kernel has grouped these pages as it liked, so they need
 * not be one atomic step. It never sends them again, and would take a short count for success.
 */
static ssize_t write_mapped(struct request *request, const struct write *write)
{
	for (size_t done = 0; done < write->bytes;) {
		const ssize_t result = vfs_write(&request->call, write->ino, write->offset + done,
						 write->data + done, write->bytes - done);

		if (result > 0)
			done += (size_t)result;
		else if (!request_retries(request, result))
			return result ? result : -ENOSPC;
	}
	return (ssize_t)write->bytes;
}

/* A direct write that is synchronous is a write and then a sync, as any other is. */
static ssize_t observe_write(const struct request *request, const struct write *write, size_t bytes,
			     const struct fuse_file_info *file)
{
	const struct crash_call written = { .kind = CRASH_WRITE,
					    .ino = write->ino,
					    .offset = write->offset,
					    .bytes = bytes,
					    .data = write->data,
					    .mapped = file->writepage };
	const struct crash_call synced = { .kind = (file->flags & O_SYNC) == O_SYNC
							   ? CRASH_FSYNC
							   : CRASH_FDATASYNC,
					   .ino = write->ino };
	int error = request_observe(request, written, 0);

	if (!file->writepage && file->flags & O_DIRECT && file->flags & O_DSYNC)
		error = request_observe(request, synced, error);
	return error ? error : (ssize_t)bytes;
}

static ssize_t write_traced(struct request *request, const struct write *write,
			    const struct fuse_file_info *file)
{
	struct mafs_trace *trace = request->front->served->trace;
	ssize_t result = 0;

	trace_expect_bytes(trace, request->call.origin);
	if (file->writepage)
		result = write_mapped(request, write);
	else if (file->flags & O_DIRECT)
		result = write_direct(request, write, file->flags);
	else
		result = write_cached(request, write);
	trace_count_bytes(trace, request->call.origin, 0, result > 0 ? (uint64_t)result : 0);
	return result > 0 ? observe_write(request, write, (size_t)result, file) : result;
}

/* The kernel has cached the bytes already, so those that were refused must be dropped there. */
static void serve_write(fuse_req_t fuse, const struct write *write,
			const struct fuse_file_info *file)
{
	struct front *front = fuse_req_userdata(fuse);
	struct request request;

	request_init(&request, fuse, write->ino);
	const ssize_t result = front_power_lost(front) ? -EIO : write_traced(&request, write, file);
	const size_t taken = result > 0 ? (size_t)result : 0;

	if (taken < write->bytes && file->writepage)
		front->write_backs.refused++;
	else if (taken < write->bytes)
		refusals_drop_pages(front->refusals, write->ino, write->offset + taken,
				    write->bytes - taken);
	latency_end();
	if (result < 0)
		request_reply(&request, result);
	else
		fuse_reply_write(fuse, taken);
}

/* Writes of mapped pages are counted while in service, so that write_back.c can wait for them. */
static void handle_write(fuse_req_t fuse, fuse_ino_t ino, const char *data, size_t bytes,
			 off_t offset, struct fuse_file_info *file)
{
	struct front *front = fuse_req_userdata(fuse);

	if (control_owns(ino)) {
		control_write_file(fuse, ino, data, bytes);
		return;
	}
	if (file->writepage)
		front->write_backs.in_service++;
	serve_write(fuse, &(struct write){ ino, (uint64_t)offset, data, bytes }, file);
	if (file->writepage)
		front->write_backs.in_service--;
}

void front_add_writing(struct fuse_lowlevel_ops *ops)
{
	ops->write = handle_write;
}
