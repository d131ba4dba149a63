#include "fuse/time_width.h"

#include <errno.h>
#include <linux/fuse.h>
#include <stdatomic.h>
#include <unistd.h>

/*
 * libfuse can encode a directory entry without a session. Encoding one with known values in the
 * size and times shows whether it looks for those fields where this build puts them.
 */
bool time_width_matches(void)
{
	/* A libfuse whose structure is larger reads on into the second. */
	const struct fuse_entry_param entries[2] = {
		{ .attr = { .st_size = 1, .st_mtim.tv_sec = 2, .st_ctim.tv_sec = 3 } }
	};
	union {
		struct fuse_entry_out entry;
		char bytes[2 * sizeof(struct fuse_direntplus)];
	} encoded = { 0 };
	const struct fuse_attr *seen = &encoded.entry.attr;

	fuse_add_direntry_plus(NULL, encoded.bytes, sizeof(encoded), "a", entries, 0);
	return seen->size == 1 && seen->mtime == 2 && seen->ctime == 3;
}

static bool fits(int64_t seconds)
{
	return (time_t)seconds == seconds;
}

struct timespec time_width_narrow(struct mafs_time time)
{
	static atomic_flag said = ATOMIC_FLAG_INIT;

	if (fits(time.seconds))
		return (struct timespec){ (time_t)time.seconds, (long)time.nanoseconds };
	if (!atomic_flag_test_and_set(&said))
		fuse_log(
			FUSE_LOG_WARNING,
			"this libfuse has 32-bit times, so files show none outside 1901 to 2038\n");
	return (struct timespec){ time.seconds < 0 ? INT32_MIN : INT32_MAX, 0 };
}

static bool sets_what_fits(const struct fuse_setattr_in *change)
{
	const bool sets_atime = (change->valid & (FATTR_ATIME | FATTR_ATIME_NOW)) == FATTR_ATIME;
	const bool sets_mtime = (change->valid & (FATTR_MTIME | FATTR_MTIME_NOW)) == FATTR_MTIME;

	return (!sets_atime || fits((int64_t)change->atime)) &&
	       (!sets_mtime || fits((int64_t)change->mtime));
}

/* This looks at the raw request, since libfuse would cut the time short before a handler saw it. */
bool time_width_refuses(struct fuse_session *session, const struct fuse_buf *buffer)
{
	const struct {
		struct fuse_in_header header;
		struct fuse_setattr_in change;
	} *request = buffer->mem;

	if (request->header.opcode != FUSE_SETATTR || sets_what_fits(&request->change))
		return false;
	const struct fuse_out_header reply = { .len = sizeof(reply),
					       .error = -EOVERFLOW,
					       .unique = request->header.unique };

	if (write(fuse_session_fd(session), &reply, sizeof(reply)) < 0)
		fuse_log(FUSE_LOG_DEBUG, "the kernel no longer waits for the refusal of a time\n");
	return true;
}
