#include "replay/prepare.h"

#include "replay/canon.h"
#include "replay/perform.h"
#include "util/number.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { FILE_MODE = 0644, DIRECTORY_MODE = 0755, BLOCK_BYTES = 4096 };

static int make_name(struct preparation *preparation, enum op op, const char *path,
		     const char *target)
{
	const struct action action = {
		.op = op, .first.path = path, .mode = DIRECTORY_MODE, .text = target
	};

	return perform(preparation->root, &preparation->filler, &action).error;
}

static int make_parents(struct preparation *preparation, const char *path)
{
	const char *leaf;
	const int parent = root_open_parent(preparation->root, path, &leaf);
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
static int make_link(struct preparation *preparation, const struct file *link)
{
	const size_t bytes = (size_t)min_u64(max_u64(link->initial, 1), PATH_MAX - 1);
	char unknown[PATH_MAX];

	memset(unknown, '?', bytes);
	unknown[bytes] = '\0';
	return make_name(preparation, OP_SYMLINK, link->origin,
			 link->target ? link->target : unknown);
}

static int fill(struct preparation *preparation, const struct file *file, int fd, uint64_t size)
{
	struct handle handle = { fd };
	const uint64_t from = file->read_from / BLOCK_BYTES * BLOCK_BYTES;
	const uint64_t to =
		min_u64(divide_up(file->read_to, BLOCK_BYTES) * BLOCK_BYTES, file->initial);
	const struct action action = { .op = OP_WRITE,
				       .first = { .handle = &handle, .offset = from },
				       .bytes = excess(to, from) };
	const struct response response = perform(preparation->root, &preparation->filler, &action);

	preparation->bytes += response.bytes_written;
	if (response.error || max_u64(size, to) >= file->initial)
		return response.error;
	return ftruncate(fd, (off_t)file->initial) == 0 ? 0 : -errno;
}

/* A file that was forgotten and came up again is met a second time, and may have to grow. */
static int make_regular(struct preparation *preparation, const struct file *file)
{
	struct stat status = { 0 };
	const bool there = root_stat(preparation->root, file->origin, false, &status) == 0;

	if (there && (!preparation->may_change || !S_ISREG(status.st_mode)))
		return 0;
	const int fd =
		root_open_file(preparation->root, file->origin, O_WRONLY | O_CREAT, FILE_MODE);

	if (fd < 0)
		return fd;
	const int error = fill(preparation, file, fd, (uint64_t)status.st_size);

	preparation->files += !there;
	return close(fd) != 0 && !error ? -errno : error;
}

static int cool(const struct root *root, const char *path)
{
	const int fd = root_open_file(root, path, O_RDONLY, 0);

	if (fd < 0)
		return 0;
	const int error = fsync(fd) == 0 || errno == EINVAL ? 0 : -errno;

	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	close(fd);
	return error;
}

static int cool_batch(struct preparation *preparation)
{
	int error = 0;

	for (size_t i = 0; i < preparation->warm_count; i++) {
		if (!error)
			error = cool(preparation->root, preparation->warm[i]);
		free(preparation->warm[i]);
	}
	preparation->warm_count = 0;
	return error;
}

/* In batches, so that one flush serves many files. */
static int cool_later(struct preparation *preparation, const char *path)
{
	preparation->warm[preparation->warm_count] = strdup(path);
	if (!preparation->warm[preparation->warm_count])
		return -ENOMEM;
	return ++preparation->warm_count == PREPARE_BATCH ? cool_batch(preparation) : 0;
}

static int make(struct preparation *preparation, const struct file *file)
{
	int error = make_parents(preparation, file->origin);

	if (error)
		return error;
	if (file->type == FILE_DIRECTORY)
		return make_name(preparation, OP_MKDIR, file->origin, NULL);
	if (file->type == FILE_LINK)
		return make_link(preparation, file);
	error = make_regular(preparation, file);
	return error || file->read_to == 0 ? error : cool_later(preparation, file->origin);
}

int prepare_file(void *context, const struct file *file)
{
	struct preparation *preparation = context;
	const int error = make(preparation, file);

	/* Something else is in the way. The calls that need this file will say so. */
	if (error == -ENOTDIR || error == -ENOENT || error == -ELOOP || error == -ENAMETOOLONG)
		return 0;
	if (error)
		canon_copy(preparation->failed_path, file->origin);
	return error;
}

/* A mafs mount has a cache of its own. */
static int drop_mafs_caches(const struct root *root)
{
	const int fd = root_open_file(root, "/.mafs/drop_caches", O_WRONLY, 0);

	if (fd < 0)
		return 0;
	const int error = write(fd, "1\n", 2) < 0 ? -errno : 0;

	close(fd);
	return error;
}

int prepare_finish(struct preparation *preparation)
{
	int error = cool_batch(preparation);

	filler_destroy(&preparation->filler);
	if (!error)
		error = cool(preparation->root, "/");
	return error ? error : drop_mafs_caches(preparation->root);
}
