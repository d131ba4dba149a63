#include "replay/prepare.h"

#include "replay/canon.h"
#include "replay/perform.h"
#include "util/number.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { FILE_MODE = 0644, DIRECTORY_MODE = 0755, HOST_PAGE_BYTES = 4096 };

static int make_name(struct preparation *preparation, enum op op, const char *path,
		     const char *target)
{
	const struct action action = {
		.op = op, .first.path = path, .mode = DIRECTORY_MODE, .text = target
	};

	return perform(preparation->dir, &preparation->filler, &action).error;
}

/* Makes the directories above `path` that are missing, as mkdir -p does. */
static int make_parents(struct preparation *preparation, const char *path)
{
	const char *leaf;
	const int parent = replay_dir_open_parent(preparation->dir, path, &leaf);
	char ancestor[PATH_MAX] = "/";
	int error = 0;

	if (parent >= 0)
		close(parent);
	if (parent != -ENOENT)
		return parent < 0 ? parent : 0;
	for (struct component component; !error && canon_next(&path, &component) && *path;) {
		canon_step(ancestor, component);
		error = make_name(preparation, OP_MKDIR, ancestor, NULL);
	}
	return error;
}

/* A link whose target the log does not show gets one of the right length that leads nowhere. */
static int make_link(struct preparation *preparation, const struct traced_file *link)
{
	const size_t bytes = (size_t)min_u64(max_u64(link->initial_bytes, 1), PATH_MAX - 1);
	char unknown[PATH_MAX];

	memset(unknown, '?', bytes);
	unknown[bytes] = '\0';
	return make_name(preparation, OP_SYMLINK, link->initial_path,
			 link->target ? link->target : unknown);
}

/* Writes the pages that the log reads, and extends the file, now of `size`, to its initial size. */
static int fill(struct preparation *preparation, const struct traced_file *file, int fd,
		uint64_t size)
{
	struct handle handle = { fd };
	const uint64_t from = file->read_from / HOST_PAGE_BYTES * HOST_PAGE_BYTES;
	const uint64_t to = min_u64(divide_up(file->read_to, HOST_PAGE_BYTES) * HOST_PAGE_BYTES,
				    file->initial_bytes);
	const struct action action = { .op = OP_WRITE,
				       .first = { .handle = &handle, .offset = from },
				       .bytes = excess(to, from) };
	const struct response response = perform(preparation->dir, &preparation->filler, &action);

	preparation->bytes += response.bytes_written;
	if (response.error || max_u64(size, to) >= file->initial_bytes)
		return response.error;
	return ftruncate(fd, (off_t)file->initial_bytes) == 0 ? 0 : -errno;
}

/* A file whose name was forgotten and then used again comes here twice, and may have to grow. */
static int make_regular(struct preparation *preparation, const struct traced_file *file)
{
	struct stat status = { 0 };
	const bool there =
		replay_dir_stat(preparation->dir, file->initial_path, false, &status) == 0;

	if (there && (!preparation->may_change || !S_ISREG(status.st_mode)))
		return 0;
	const int fd = replay_dir_open_file(preparation->dir, file->initial_path,
					    O_WRONLY | O_CREAT, FILE_MODE);

	if (fd < 0)
		return fd;
	const int error = fill(preparation, file, fd, (uint64_t)status.st_size);

	preparation->files += !there;
	return close(fd) != 0 && !error ? -errno : error;
}

/* The kernel drops only clean pages, so the file is flushed first. */
static int uncache(const struct replay_dir *dir, const char *path)
{
	const int fd = replay_dir_open_file(dir, path, O_RDONLY, 0);

	if (fd < 0)
		return 0;
	const int error = fsync(fd) == 0 || errno == EINVAL ? 0 : -errno;

	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	close(fd);
	return error;
}

static int uncache_batch(struct preparation *preparation)
{
	int error = 0;

	for (size_t i = 0; i < preparation->cached_count; i++) {
		if (!error)
			error = uncache(preparation->dir, preparation->cached[i]);
		free(preparation->cached[i]);
	}
	preparation->cached_count = 0;
	return error;
}

/* Files are flushed in batches, so that one commit of the file system serves many. */
static int uncache_later(struct preparation *preparation, const char *path)
{
	preparation->cached[preparation->cached_count] = strdup(path);
	if (!preparation->cached[preparation->cached_count])
		return -ENOMEM;
	return ++preparation->cached_count == PREPARE_BATCH ? uncache_batch(preparation) : 0;
}

/* Makes one file that existed before the log. One whose type is unknown becomes a regular file. */
static int make(struct preparation *preparation, const struct traced_file *file)
{
	int error = make_parents(preparation, file->initial_path);

	if (error)
		return error;
	if (file->type == FILE_DIRECTORY)
		return make_name(preparation, OP_MKDIR, file->initial_path, NULL);
	if (file->type == FILE_LINK)
		return make_link(preparation, file);
	error = make_regular(preparation, file);
	return error || file->read_to == 0 ? error : uncache_later(preparation, file->initial_path);
}

int prepare_file(void *context, const struct traced_file *file)
{
	struct preparation *preparation = context;
	const int error = make(preparation, file);

	/* Something else is in the way. The calls that need this file will say so. */
	if (error == -ENOTDIR || error == -ENOENT || error == -ELOOP || error == -ENAMETOOLONG)
		return 0;
	if (error)
		canon_copy(preparation->failed_path, file->initial_path);
	return error;
}

/* A mafs mount has a cache below the kernel's. Other file systems have no such control file. */
static int drop_mafs_caches(const struct replay_dir *dir)
{
	const int fd = replay_dir_open_file(dir, "/.mafs/drop_caches", O_WRONLY, 0);

	if (fd < 0)
		return 0;
	const int error = write(fd, "1\n", 2) < 0 ? -errno : 0;

	close(fd);
	return error;
}

int prepare_finish(struct preparation *preparation)
{
	int error = uncache_batch(preparation);

	filler_destroy(&preparation->filler);
	if (!error)
		error = uncache(preparation->dir, "/");
	return error ? error : drop_mafs_caches(preparation->dir);
}
