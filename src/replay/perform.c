#include "replay/perform.h"

#include "replay/perform_name.h"
#include "util/number.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/statfs.h>
#include <sys/uio.h>
#include <sys/xattr.h>
#include <unistd.h>

enum { SCRATCH_BYTES = 64 * 1024 };

/* A bit of `enum flag`, and the host's flags for it. Each table ends with zeros. */
struct flag_pair {
	uint32_t flag;
	int host;
};

static const struct flag_pair open_flags[] = {
	{ FLAG_CREATE, O_CREAT },    { FLAG_TRUNCATE, O_TRUNC },      { FLAG_SYNC, O_SYNC },
	{ FLAG_DATA_SYNC, O_DSYNC }, { FLAG_DIRECTORY, O_DIRECTORY }, { FLAG_DIRECT, O_DIRECT },
	{ FLAG_PATH, O_PATH },       { FLAG_NOFOLLOW, O_NOFOLLOW },   { 0, 0 },
};
static const struct flag_pair write_flags[] = {
	{ FLAG_APPEND, RWF_APPEND },
	{ FLAG_SYNC, RWF_SYNC },
	{ FLAG_DATA_SYNC, RWF_DSYNC },
	{ 0, 0 },
};
static const struct flag_pair allocate_flags[] = {
	{ FLAG_KEEP_SIZE, FALLOC_FL_KEEP_SIZE },
	{ FLAG_PUNCH_HOLE, FALLOC_FL_PUNCH_HOLE },
	{ FLAG_ZERO_RANGE, FALLOC_FL_ZERO_RANGE },
	{ 0, 0 },
};
static const struct flag_pair range_flags[] = {
	{ FLAG_WAIT, SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WAIT_AFTER },
	{ 0, 0 },
};
static const struct flag_pair advice_flags[] = {
	{ FLAG_DONT_NEED, POSIX_FADV_DONTNEED },
	{ FLAG_WILL_NEED, POSIX_FADV_WILLNEED },
	{ 0, 0 },
};

static int host_flags(const struct flag_pair *pairs, uint32_t flags)
{
	int host = 0;

	for (; pairs->flag; pairs++)
		if (flags & pairs->flag)
			host |= pairs->host;
	return host;
}

/* A failed open leaves a negative `fd` in the handle, so the calls on it fail too. */
static int open_handle(const struct replay_dir *dir, const struct action *action)
{
	const uint32_t mode = action->mode | S_IRUSR | S_IWUSR;
	const char *path = action->first.path;
	int flags = host_flags(open_flags, action->flags);

	if (action->flags & FLAG_WRITE)
		flags |= action->flags & FLAG_READ ? O_RDWR : O_WRONLY;
	/* O_TRUNC stands in for O_EXCL, so that a file left by an earlier replay is as new. */
	if ((action->flags & FLAG_CREATE) && (action->flags & FLAG_EXCLUSIVE))
		flags |= O_TRUNC;
	int fd = replay_dir_open_file(dir, path, flags, mode);

	/* Not every file system has O_DIRECT. */
	if (fd == -EINVAL && (flags & O_DIRECT))
		fd = replay_dir_open_file(dir, path, flags & ~O_DIRECT, mode);
	/* An adopted descriptor is opened for writing, but may turn out to be a directory's. */
	if (fd == -EISDIR && action->index == 0)
		fd = replay_dir_open_file(dir, path, O_RDONLY, 0);
	action->first.handle->fd = fd;
	return fd < 0 ? fd : 0;
}

static int close_handle(struct handle *handle)
{
	const int error = handle->fd >= 0 && close(handle->fd) != 0 ? -errno : 0;

	free(handle);
	return error;
}

static void read_part(const struct side *side, struct iovec part, uint64_t done,
		      struct response *response)
{
	/*
	 * A read that returned 0 had asked for something, and a read of 0 bytes would do nothing.
	 */
	const size_t bytes = part.iov_len ? part.iov_len : 4096;
	const ssize_t got =
		pread(side->handle->fd, part.iov_base, bytes, (off_t)(side->offset + done));

	if (got < 0)
		response->error = -errno;
	else
		response->bytes_read += min_u64((uint64_t)got, part.iov_len);
}

/* Goes on after a short write, so that all the bytes of the traced write are written. */
static void write_part(const struct action *action, struct iovec part, struct response *response)
{
	const int flags = host_flags(write_flags, action->flags);

	while (part.iov_len > 0 && !response->error) {
		const off_t offset = (off_t)(action->first.offset + response->bytes_written);
		const ssize_t put = pwritev2(action->first.handle->fd, &part, 1, offset, flags);

		if (put <= 0) {
			response->error = put < 0 ? -errno : -EIO;
			return;
		}
		response->bytes_written += (uint64_t)put;
		part = (struct iovec){ (uint8_t *)part.iov_base + put, part.iov_len - (size_t)put };
	}
}

/*
 * Does a read, a write or a copy, in parts that fit the filler. A copy reads its source but writes
 * invented data, because a prepared source may have holes where the traced one had data.
 */
static struct response transfer(const struct stopwatch *watch, struct filler *filler,
				const struct action *action)
{
	const struct side *source = action->op == OP_READ ? &action->first : &action->second;
	const bool writes = action->op != OP_READ && action->first.handle;
	struct response response = { 0 };
	uint64_t done = 0;

	do {
		struct iovec part = { NULL,
				      (size_t)min_u64(action->bytes - done, FILLER_MAX_BYTES) };

		for (int writing = !source->handle; writing <= writes && !response.error;
		     writing++) {
			part.iov_base = writing ? filler_data(filler, part.iov_len)
						: filler_room(filler, part.iov_len);
			const uint64_t start_ns = stopwatch_now_ns(watch);

			if (!part.iov_base)
				response.error = -ENOMEM;
			else if (writing)
				write_part(action, part, &response);
			else
				read_part(source, part, done, &response);
			response.ns += stopwatch_since_ns(watch, start_ns);
		}
		done += part.iov_len;
	} while (done < action->bytes && !response.error);
	return response;
}

/*
 * Repeats one getdents. The directory may have more entries here than it had in the log, so the
 * call that found the end reads on to the real end, and rewinds for the next listing.
 */
static long list(int fd, const struct action *action, uint8_t *scratch)
{
	long got;

	do
		got = getdents64(fd, scratch, SCRATCH_BYTES / 2);
	while (got > 0 && action->bytes == 0);
	return got == 0 && action->bytes == 0 ? (long)lseek(fd, 0, SEEK_SET) : got;
}

/* The owner keeps its rights whatever the log says, since the rest of the replay needs them. */
static int change_mode(int fd, uint32_t mode)
{
	struct stat status;

	if (fstat(fd, &status) != 0)
		return -1;
	return fchmod(fd, mode | (S_ISDIR(status.st_mode) ? S_IRWXU : S_IRUSR | S_IWUSR));
}

/* This and on_file() return as a system call does: -1 and errno on failure. */
static long on_contents(int fd, const struct action *action, uint8_t *scratch)
{
	const off_t offset = (off_t)action->first.offset, bytes = (off_t)action->bytes;

	switch (action->op) {
	case OP_LIST:
		return list(fd, action, scratch);
	case OP_FSYNC:
		return fsync(fd);
	case OP_FDATASYNC:
		return fdatasync(fd);
	case OP_SYNC: /* FUSE does not pass syncfs() on, but it does pass fsync() */
		return fsync(fd) == 0 ? syncfs(fd) : -1;
	case OP_SYNC_RANGE:
		return sync_file_range(fd, offset, bytes,
				       SYNC_FILE_RANGE_WRITE |
					       (unsigned)host_flags(range_flags, action->flags));
	case OP_ADVISE:
		return posix_fadvise(fd, offset, bytes, host_flags(advice_flags, action->flags));
	case OP_ALLOCATE:
		return fallocate(fd, host_flags(allocate_flags, action->flags), offset, bytes);
	default:
		return ftruncate(fd, bytes);
	}
}

static long on_file(int fd, const struct action *action, uint8_t *scratch)
{
	struct stat status;
	struct statfs space;

	switch (action->op) {
	case OP_STAT:
		return fstat(fd, &status);
	case OP_STATFS:
		return fstatfs(fd, &space);
	case OP_READLINK:
		return readlinkat(fd, "", (char *)scratch, SCRATCH_BYTES);
	case OP_CHMOD:
		return change_mode(fd, action->mode);
	/*
	 * The traced system's users mean nothing here, so the call is made with no change of owner.
	 */
	case OP_CHOWN:
		return fchownat(fd, "", (uid_t)-1, (gid_t)-1, AT_EMPTY_PATH);
	case OP_UTIME:
		return futimens(fd, NULL);
	case OP_GET_XATTR:
		return fgetxattr(fd, action->text, scratch, SCRATCH_BYTES);
	case OP_LIST_XATTR:
		return flistxattr(fd, (char *)scratch, SCRATCH_BYTES);
	case OP_SET_XATTR:
		return fsetxattr(fd, action->text, scratch,
				 (size_t)min_u64(action->bytes, SCRATCH_BYTES), 0);
	case OP_REMOVE_XATTR:
		return fremovexattr(fd, action->text);
	default:
		return on_contents(fd, action, scratch);
	}
}

/* Opens the path first, since the calls that take one could follow a link out of the directory. */
static int on_path(const struct replay_dir *dir, const struct action *action, uint8_t *scratch)
{
	int flags = action->op == OP_TRUNCATE ? O_WRONLY : O_RDONLY;

	if (action->op == OP_STAT || action->op == OP_STATFS)
		flags = O_PATH;
	if (action->flags & FLAG_NOFOLLOW)
		flags |= O_NOFOLLOW;
	const int fd = replay_dir_open_file(dir, action->first.path, flags, 0);

	if (fd < 0)
		return fd;
	const int error = on_file(fd, action, scratch) < 0 ? -errno : 0;

	close(fd);
	return error;
}

static int dispatch(const struct replay_dir *dir, const struct action *action, uint8_t *scratch)
{
	if (action->op == OP_OPEN)
		return open_handle(dir, action);
	if (perform_is_on_name(action))
		return perform_on_name(dir, action);
	if (action->first.path)
		return on_path(dir, action, scratch);
	/* sync() names no file, and is repeated on the file system that holds the directory. */
	const int fd = action->first.handle ? action->first.handle->fd : dir->fd;

	return on_file(fd, action, scratch) < 0 ? -errno : 0;
}

struct response perform(const struct replay_dir *dir, struct filler *filler,
			const struct action *action)
{
	if (action->op == OP_READ || action->op == OP_WRITE || action->op == OP_COPY)
		return transfer(&dir->stopwatch, filler, action);
	uint8_t *scratch = action->op == OP_SET_XATTR ? filler_data(filler, SCRATCH_BYTES)
						      : filler_room(filler, SCRATCH_BYTES);
	const uint64_t start_ns = stopwatch_now_ns(&dir->stopwatch);
	struct response response = { 0 };

	if (action->op == OP_CLOSE)
		response.error = close_handle(action->first.handle);
	else
		response.error = scratch ? dispatch(dir, action, scratch) : -ENOMEM;
	response.ns = stopwatch_since_ns(&dir->stopwatch, start_ns);
	return response;
}
