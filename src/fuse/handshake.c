#include "fuse/handshake.h"

#include <errno.h>
#include <linux/fuse.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "fs/vfs.h"

enum { READ_AHEAD_KIB = 1024, BACKGROUND_REQUESTS = 32, MAX_REPLY_BYTES = 1024 };

/*
 * We ask the kernel to enforce ACLs, and to leave the umask to us, since a default ACL overrides
 * it. It may also cache the targets of symbolic links, which never change.
 */
static void negotiate(void *front, struct fuse_conn_info *connection)
{
	const unsigned wanted = FUSE_CAP_POSIX_ACL | FUSE_CAP_DONT_MASK | FUSE_CAP_CACHE_SYMLINKS;
	/*
	 * With ATOMIC_O_TRUNC, truncating on open would leave a file its capabilities.
	 * AUTO_INVAL_DATA costs a getattr for the first read after each write. READDIRPLUS_AUTO
	 * costs a lookup for most entries of a long directory.
	 */
	const unsigned unwanted =
		FUSE_CAP_ATOMIC_O_TRUNC | FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_READDIRPLUS_AUTO;

	(void)front;
	connection->want = (connection->want | (connection->capable & wanted)) & ~unwanted;
	connection->max_write = VFS_WRITE_MAX;
	connection->max_background = BACKGROUND_REQUESTS;
}

void handshake_add_handler(struct fuse_lowlevel_ops *ops)
{
	ops->init = negotiate;
}

/*
 * Has libfuse serve a request while a pipe stands in for the device, so that its reply lands in
 * `reply` and can be changed before the kernel sees it. Returns the reply's size, or -1.
 */
static ssize_t catch_reply(struct fuse_session *session, const struct fuse_buf *request,
			   void *reply, size_t capacity)
{
	const int fd = fuse_session_fd(session), device = fcntl(fd, F_DUPFD_CLOEXEC, 0);
	ssize_t bytes = -1;
	int ends[2];

	if (device < 0)
		return -1;
	if (!pipe2(ends, O_CLOEXEC | O_NONBLOCK)) {
		dup3(ends[1], fd, O_CLOEXEC);
		fuse_session_process_buf(session, request);
		dup3(device, fd, O_CLOEXEC);
		bytes = read(ends[0], reply, capacity);
		close(ends[0]);
		close(ends[1]);
	}
	close(device);
	return bytes;
}

/*
 * Unless we promise to clear the set-id bits (see set_id.h), the kernel asks for a file's
 * capabilities before every write, which doubles the round trips. libfuse cannot make that promise
 * before 3.17, so the flag is added to its reply. So is the one for parallel lookups and listings
 * in a directory, which older releases drop. Those only read, and the kernel still keeps changes to
 * the directory away from them.
 */
static int answer(struct fuse_session *session, const struct fuse_buf *buffer)
{
	const struct {
		struct fuse_in_header header;
		struct fuse_init_in terms;
	} *request = buffer->mem;
	struct {
		struct fuse_out_header header;
		struct fuse_init_out terms;
		char later_terms[MAX_REPLY_BYTES];
	} reply = { 0 };
	const ssize_t bytes = catch_reply(session, buffer, &reply, sizeof(reply));

	reply.terms.flags |=
		request->terms.flags & (FUSE_HANDLE_KILLPRIV_V2 | FUSE_PARALLEL_DIROPS);
	if (bytes <= 0 || write(fuse_session_fd(session), &reply, (size_t)bytes) != bytes)
		return -EPROTO;
	return reply.header.error ? -EPROTO : 0;
}

/*
 * FUSE_INIT can only lower the kernel's read-ahead of 128 KiB, so this raises it through sysfs.
 * That takes the superuser, and a failure only makes long reads slower.
 */
static void widen_read_ahead(const char *dir)
{
	struct statx info;
	char path[64];

	if (statx(AT_FDCWD, dir, AT_STATX_DONT_SYNC, 0, &info))
		return;
	snprintf(path, sizeof(path), "/sys/class/bdi/%u:%u/read_ahead_kb", info.stx_dev_major,
		 info.stx_dev_minor);
	FILE *setting = fopen(path, "we");

	if (setting) {
		fprintf(setting, "%d\n", READ_AHEAD_KIB);
		fclose(setting);
	}
}

int handshake_run(struct fuse_session *session, const char *dir)
{
	struct fuse_buf buffer = { 0 };
	const int error =
		fuse_session_receive_buf(session, &buffer) > 0 ? answer(session, &buffer) : -EPROTO;

	free(buffer.mem);
	if (!error)
		widen_read_ahead(dir);
	return error;
}
