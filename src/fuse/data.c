/*
 * The handlers for a file's contents, except for writes, which are in writing.c. There is no flush
 * handler on purpose: after the first close(2) the kernel then stops sending flushes.
 */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "fuse/control.h"
#include "fuse/front.h"
#include "fuse/inodes.h"
#include "fuse/observer.h"
#include "fuse/set_id.h"
#include "fuse/write_back.h"
#include "trace/tracer.h"

/* The kernel may keep its cached pages across opens, since every change goes through it. */
static void handle_open(fuse_req_t fuse, fuse_ino_t ino, struct fuse_file_info *file)
{
	const struct front *front = fuse_req_userdata(fuse);

	if (control_owns(ino)) {
		control_open_file(fuse, ino, file);
	} else if (front_power_lost(front)) {
		fuse_reply_err(fuse, EIO);
	} else {
		trace_expect_inode(front->served->trace, ino);
		file->keep_cache = true;
		inodes_opened(front->inodes, ino, file->flags);
		observe_opening(front->served->observer, CRASH_OPEN, ino, file->flags);
		latency_end();
		if (fuse_reply_open(fuse, file))
			inodes_closed(front->inodes, ino, file->flags);
	}
}

/* The kernel sends this some time after the last close(2) or munmap(2), and nobody waits for it. */
static void handle_release(fuse_req_t fuse, fuse_ino_t ino, struct fuse_file_info *file)
{
	const struct front *front = fuse_req_userdata(fuse);

	if (control_owns(ino)) {
		control_release(front->control, file);
	} else {
		inodes_closed(front->inodes, ino, file->flags);
		observe_opening(front->served->observer, CRASH_CLOSE, ino, file->flags);
	}
	fuse_reply_err(fuse, 0);
}

/* The bytes are counted before the reply, so that the reader finds them in the trace afterwards. */
static void handle_read(fuse_req_t fuse, fuse_ino_t ino, size_t capacity, off_t offset,
			struct fuse_file_info *file)
{
	struct request request;

	if (control_owns(ino)) {
		control_read_file(fuse, file, capacity, (uint64_t)offset);
		return;
	}
	if (!request_begin(&request, fuse, ino))
		return;
	trace_expect_bytes(request.front->served->trace, request.call.origin);
	char *data = malloc(capacity);
	const ssize_t bytes =
		data ? vfs_read(&request.call, ino, (uint64_t)offset, data, capacity) : -ENOMEM;

	if (bytes < 0) {
		request_reply(&request, bytes);
	} else {
		trace_count_bytes(request.front->served->trace, request.call.origin,
				  (uint64_t)bytes, 0);
		latency_end();
		fuse_reply_buf(fuse, data, (size_t)bytes);
	}
	free(data);
}

/* One commit makes all earlier changes durable, so neither the file nor `data_only` matters. */
static void handle_fsync(fuse_req_t fuse, fuse_ino_t ino, int data_only,
			 struct fuse_file_info *file)
{
	const struct crash_call call = { .kind = data_only ? CRASH_FDATASYNC : CRASH_FSYNC,
					 .ino = ino };
	struct request request;

	(void)file;
	/*
	 * `mafs umount` syncs this directory to wait for mapped pages that are being written back.
	 */
	if (ino == CONTROL_DIR)
		write_back_await(fuse_req_userdata(fuse));
	if (control_owns(ino))
		fuse_reply_err(fuse, 0);
	else if (request_begin(&request, fuse, ino))
		request_reply(&request, request_observe(&request, call, vfs_sync(&request.call)));
}

/* Allocates a range or punches a hole in it. The other modes of fallocate(2) are refused. */
static int change_range(const struct request *request, fuse_ino_t ino, int mode, uint64_t offset,
			uint64_t bytes)
{
	const bool punches = mode == (FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE);

	if (!punches && mode & ~FALLOC_FL_KEEP_SIZE)
		return -EOPNOTSUPP;
	const int error = set_id_clear_for_write(request, ino);

	if (error)
		return error;
	if (punches)
		return vfs_punch(&request->call, ino, offset, bytes);
	return vfs_allocate(&request->call, ino, offset, bytes, mode == FALLOC_FL_KEEP_SIZE);
}

/* A fallocate that neither punches nor reaches the end of the file changes nothing. */
static int observe_range(const struct request *request, fuse_ino_t ino, int mode, uint64_t offset,
			 uint64_t bytes)
{
	struct crash_call call = {
		.kind = CRASH_PUNCH, .ino = ino, .offset = offset, .bytes = bytes
	};
	struct vfs_attr attr;

	if (mode & FALLOC_FL_PUNCH_HOLE)
		return request_observe(request, call, 0);
	if (mode || !request->front->served->observer)
		return 0;
	const int error = vfs_getattr(&request->call, ino, &attr);

	call = (struct crash_call){ .kind = CRASH_RESIZE, .ino = ino, .offset = offset + bytes };
	return error || attr.size > call.offset ? error : request_observe(request, call, 0);
}

static void handle_fallocate(fuse_req_t fuse, fuse_ino_t ino, int mode, off_t offset, off_t bytes,
			     struct fuse_file_info *file)
{
	struct request request;
	int error = 0;

	(void)file;
	if (!request_begin(&request, fuse, ino))
		return;
	do
		error = change_range(&request, ino, mode, (uint64_t)offset, (uint64_t)bytes);
	while (request_retries(&request, error));
	if (!error)
		error = observe_range(&request, ino, mode, (uint64_t)offset, (uint64_t)bytes);
	request_reply(&request, request_finish(&request, DURABLE_ALL, error));
}

/* The kernel asks only for SEEK_HOLE and SEEK_DATA. */
static void handle_lseek(fuse_req_t fuse, fuse_ino_t ino, off_t offset, int whence,
			 struct fuse_file_info *file)
{
	struct request request;
	uint64_t found = (uint64_t)offset;

	(void)file;
	if (!request_begin(&request, fuse, ino))
		return;
	const int error =
		offset < 0 ? -ENXIO : vfs_seek(&request.call, ino, whence == SEEK_HOLE, &found);

	latency_end();
	if (error)
		request_reply(&request, error);
	else
		fuse_reply_lseek(fuse, (off_t)found);
}

void front_add_data(struct fuse_lowlevel_ops *ops)
{
	ops->open = handle_open;
	ops->release = handle_release;
	ops->read = handle_read;
	ops->fsync = handle_fsync;
	ops->fsyncdir = handle_fsync;
	ops->fallocate = handle_fallocate;
	ops->lseek = handle_lseek;
}
