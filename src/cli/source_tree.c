#include "cli/source_tree.h"

#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <linux/limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "cli/inode_map.h"
#include "cli/progress.h"
#include "fs/vfs.h"
#include "util/bytes.h"
#include "util/message.h"
#include "util/number.h"

enum { WINDOW_BYTES = VFS_WRITE_MAX, STAT_BLOCK_BYTES = 512, SHOWN_PATH_BYTES = 100 };

typedef int visit_function(void *context, FTSENT *entry);

struct copy {
	const struct populate_options *options;
	struct vfs_call call;
	struct inode_map copies; /* the new inode of each directory, and file with several names */
	struct progress progress;
	uint64_t done_bytes, total_bytes;
	uint8_t window[WINDOW_BYTES];
	char names[XATTR_LIST_MAX];
};

static int by_name(const FTSENT **a, const FTSENT **b)
{
	return strcmp((*a)->fts_name, (*b)->fts_name);
}

static int explain(struct mafs_message *why, int error, const char *path)
{
	const size_t cut = (size_t)excess(strlen(path), SHOWN_PATH_BYTES);
	const char *remedy = error == -EACCES ? "; make it readable or run as its owner" : "";

	return message_set(why, error, "cannot copy %s%s: %s%s", cut ? "..." : "", path + cut,
			   strerror(-error), remedy);
}

static int check_entry(const FTSENT *entry)
{
	if (entry->fts_info == FTS_DNR || entry->fts_info == FTS_ERR || entry->fts_info == FTS_NS)
		return -entry->fts_errno;
	if (entry->fts_info == FTS_DC)
		return -ELOOP;
	return entry->fts_level == 0 && !S_ISDIR(entry->fts_statp->st_mode) ? -ENOTDIR : 0;
}

static bool is_same_file(const struct stat *a, const struct stat *b)
{
	return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* A directory is visited before its entries and again, as FTS_DP, after them. */
static int walk(const struct populate_options *options, visit_function *visit, void *context,
		struct mafs_message *why)
{
	char *const roots[] = { (char *)options->dir, NULL };
	struct stat image;
	const bool has_image = options->image && stat(options->image, &image) == 0;
	FTS *tree = fts_open(roots, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, by_name);
	int error = 0;

	if (!tree)
		return explain(why, -errno, options->dir);
	for (FTSENT *entry; !error && (errno = 0, entry = fts_read(tree));) {
		error = check_entry(entry);
		if (!error && !(has_image && is_same_file(entry->fts_statp, &image)))
			error = visit(context, entry);
		if (error)
			explain(why, error, entry->fts_path);
	}
	if (!error && errno)
		error = explain(why, -errno, options->dir);
	fts_close(tree);
	return error;
}

static uint64_t data_bytes_of(const struct stat *status)
{
	if (S_ISDIR(status->st_mode))
		return 0;
	return min_u64((uint64_t)status->st_size, (uint64_t)status->st_blocks * STAT_BLOCK_BYTES);
}

static int survey_entry(void *context, FTSENT *entry)
{
	const struct stat *status = entry->fts_statp;
	struct source_survey *survey = context;

	if (entry->fts_info == FTS_DP || entry->fts_level == 0)
		return 0;
	survey->entries++;
	survey->bytes += data_bytes_of(status);
	survey->digest = mix64(survey->digest + bytes_crc(0, entry->fts_name, entry->fts_namelen));
	survey->digest = mix64(survey->digest + status->st_mode);
	if (S_ISREG(status->st_mode))
		survey->digest = mix64(survey->digest + (uint64_t)status->st_size);
	return 0;
}

int source_survey(const struct populate_options *options, struct source_survey *survey,
		  struct mafs_message *why)
{
	*survey = (struct source_survey){ 0 };
	return walk(options, survey_entry, survey, why);
}

static int write_run(struct copy *copy, uint64_t ino, uint64_t offset, size_t from, size_t to)
{
	while (from < to) {
		const ssize_t count =
			vfs_write(&copy->call, ino, offset + from, copy->window + from, to - from);

		if (count < 0)
			return (int)count;
		from += (size_t)count;
	}
	return 0;
}

/* Blocks of zeros become holes, so the image does not depend on where the host keeps them. */
static int write_window(struct copy *copy, uint64_t ino, uint64_t offset, size_t bytes)
{
	size_t start = 0;

	for (size_t at = 0; at < bytes; at += VFS_BLOCK_BYTES) {
		if (!bytes_all(copy->window + at, (size_t)min_u64(VFS_BLOCK_BYTES, bytes - at), 0))
			continue;

		const int error = write_run(copy, ino, offset, start, at);

		if (error)
			return error;
		start = at + VFS_BLOCK_BYTES;
	}
	return write_run(copy, ino, offset, start, bytes);
}

static int copy_windows(struct copy *copy, int fd, uint64_t size, uint64_t ino)
{
	for (uint64_t offset = 0; offset < size;) {
		const off_t data = lseek(fd, (off_t)offset, SEEK_DATA);

		if (data < 0 && errno == ENXIO)
			break;
		if (data >= 0)
			offset = max_u64(offset, (uint64_t)(data - data % WINDOW_BYTES));

		const size_t wanted = (size_t)min_u64(WINDOW_BYTES, excess(size, offset));
		const ssize_t count = pread(fd, copy->window, wanted, (off_t)offset);

		if (count <= 0)
			return count ? -errno : 0;

		const int error = write_window(copy, ino, offset, (size_t)count);

		if (error)
			return error;
		offset += (uint64_t)count;
		copy->done_bytes = min_u64(copy->done_bytes + (uint64_t)count, copy->total_bytes);
		progress_update(&copy->progress, copy->done_bytes, copy->total_bytes);
	}
	return 0;
}

static int copy_data(struct copy *copy, const FTSENT *entry, uint64_t ino)
{
	const int fd = open(entry->fts_accpath, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);

	if (fd < 0)
		return -errno;

	const int error = copy_windows(copy, fd, (uint64_t)entry->fts_statp->st_size, ino);

	close(fd);
	return error;
}

/* The least name above `after` in a list, or NULL: the host lists them in no fixed order. */
static const char *next_name(const char *names, size_t bytes, const char *after)
{
	const char *least = NULL;

	for (const char *name = names; name < names + bytes; name += strlen(name) + 1)
		if (strcmp(name, after) > 0 && (!least || strcmp(name, least) < 0))
			least = name;
	return least;
}

static int copy_xattrs(struct copy *copy, const FTSENT *entry, uint64_t ino)
{
	const bool follow = entry->fts_level == 0;
	const char *path = entry->fts_accpath;
	const ssize_t listed = (follow ? listxattr : llistxattr)(path, copy->names, XATTR_LIST_MAX);

	if (listed < 0)
		return errno == ENOTSUP ? 0 : -errno;
	for (const char *name = ""; (name = next_name(copy->names, (size_t)listed, name));) {
		const ssize_t bytes =
			(follow ? getxattr : lgetxattr)(path, name, copy->window, VFS_XATTR_MAX);

		if (bytes < 0)
			return -errno;

		const int error =
			vfs_setxattr(&copy->call, ino, name, copy->window, (size_t)bytes, 0);

		if (error)
			return error;
	}
	return 0;
}

static struct mafs_time time_of(struct timespec time, const struct mafs_time *latest)
{
	if (latest && time.tv_sec >= latest->seconds)
		return *latest;
	return (struct mafs_time){ time.tv_sec, (uint32_t)time.tv_nsec };
}

/* Comes last, so that a directory's entries change no time and inherit no group or ACL. */
static int copy_attributes(struct copy *copy, const FTSENT *entry, uint64_t ino)
{
	const struct populate_options *options = copy->options;
	const struct stat *status = entry->fts_statp;
	unsigned which = VFS_SET_UID | VFS_SET_GID | VFS_SET_ATIME | VFS_SET_MTIME;
	struct vfs_attr attr = {
		.mode = status->st_mode,
		.uid = options->all_root ? 0 : status->st_uid,
		.gid = options->all_root ? 0 : status->st_gid,
		.size = (uint64_t)status->st_size,
		/* Reading the source changes its atime, so a reproducible image cannot keep it. */
		.atime =
			time_of(options->epoch ? status->st_mtim : status->st_atim, options->epoch),
		.mtime = time_of(status->st_mtim, options->epoch),
	};
	const int error = copy_xattrs(copy, entry, ino);

	if (!S_ISLNK(status->st_mode))
		which |= VFS_SET_MODE;
	if (S_ISREG(status->st_mode))
		which |= VFS_SET_SIZE;
	return error ? error : vfs_setattr(&copy->call, ino, which, &attr);
}

static int create(struct copy *copy, const FTSENT *entry, struct vfs_name name,
		  struct vfs_attr *made)
{
	const struct stat *status = entry->fts_statp;
	struct vfs_new what = { .mode = status->st_mode & (S_IFMT | ACCESSPERMS) };

	if (S_ISCHR(status->st_mode) || S_ISBLK(status->st_mode)) {
		what.device_major = major(status->st_rdev);
		what.device_minor = minor(status->st_rdev);
	}
	if (S_ISLNK(status->st_mode)) {
		const ssize_t length =
			readlink(entry->fts_accpath, copy->names, VFS_TARGET_MAX + 1);

		if (length < 0)
			return -errno;
		copy->names[length] = '\0';
		what.target = copy->names;
	}
	return vfs_create(&copy->call, name, &what, made);
}

static int copy_file(struct copy *copy, const FTSENT *entry, struct vfs_name name)
{
	const struct stat *status = entry->fts_statp;
	const uint64_t *first = inode_map_find(&copy->copies, status->st_dev, status->st_ino);
	struct vfs_attr made = { 0 };

	if (first)
		return vfs_link(&copy->call, *first, name, &made);

	int error = create(copy, entry, name, &made);

	if (!error && status->st_nlink > 1)
		error = inode_map_add(&copy->copies, status->st_dev, status->st_ino, &made.ino,
				      sizeof(made.ino));
	if (!error && S_ISREG(status->st_mode))
		error = copy_data(copy, entry, made.ino);
	return error ? error : copy_attributes(copy, entry, made.ino);
}

static uint64_t ino_of_directory(const struct copy *copy, const FTSENT *entry)
{
	const struct stat *status = entry->fts_statp;

	if (entry->fts_level == 0)
		return VFS_ROOT;
	return *(const uint64_t *)inode_map_find(&copy->copies, status->st_dev, status->st_ino);
}

static int copy_entry(void *context, FTSENT *entry)
{
	const struct stat *status = entry->fts_statp;
	struct copy *copy = context;
	struct vfs_attr made = { 0 };

	if (entry->fts_info == FTS_DP)
		return copy_attributes(copy, entry, ino_of_directory(copy, entry));
	if (entry->fts_level == 0)
		return 0;

	const struct vfs_name name = { ino_of_directory(copy, entry->fts_parent), entry->fts_name };

	if (!S_ISDIR(status->st_mode))
		return copy_file(copy, entry, name);

	const int error = create(copy, entry, name, &made);

	return error ? error
		     : inode_map_add(&copy->copies, status->st_dev, status->st_ino, &made.ino,
				     sizeof(made.ino));
}

int source_copy(const struct populate_options *options, const struct source_survey *survey,
		const char *progress_label, struct mafs *fs, struct mafs_message *why)
{
	struct copy *copy = calloc(1, sizeof(*copy));

	if (!copy)
		return explain(why, -ENOMEM, options->dir);
	copy->options = options;
	copy->call.fs = fs;
	copy->total_bytes = survey->bytes;
	copy->progress = progress_start(progress_label);

	const int error = walk(options, copy_entry, copy, why);

	progress_clear(&copy->progress);
	inode_map_free(&copy->copies);
	free(copy);
	return error;
}
