#include "cli/trees/source_tree.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "cli/trees/inode_map.h"
#include "cli/trees/source_walk.h"
#include "fs/vfs.h"
#include "text/progress.h"
#include "util/bytes.h"
#include "util/message.h"
#include "util/number.h"

enum { WINDOW_BYTES = VFS_WRITE_MAX, STAT_BLOCK_BYTES = 512 };

struct tree_copy {
	const struct populate_options *options;
	struct vfs_call call;
	struct inode_map copies; /* the new inode of each file with several names */
	struct progress progress;
	uint64_t done_bytes, total_bytes;
	uint8_t window[WINDOW_BYTES];
	char names[XATTR_LIST_MAX];
};

/*
 * Wraps a visitor so that it does not see the image that is being made, which may be in the tree.
 */
struct image_filter {
	source_visit *visit;
	void *context;
	bool has_image;
	struct stat image;
};

static int visit_unless_image(void *context, struct source_entry *entry)
{
	const struct image_filter *filter = context;

	if (filter->has_image && entry->status.st_dev == filter->image.st_dev &&
	    entry->status.st_ino == filter->image.st_ino)
		return 0;
	return filter->visit(filter->context, entry);
}

static int walk(const struct populate_options *options, source_visit *visit, void *context,
		struct mafs_message *why)
{
	struct image_filter filter = { .visit = visit, .context = context };

	filter.has_image = options->image && stat(options->image, &filter.image) == 0;
	return source_walk(options->dir, visit_unless_image, &filter, why);
}

/* A sparse file counts only for the space that it takes on the host. */
static uint64_t data_bytes_of(const struct stat *status)
{
	if (S_ISDIR(status->st_mode))
		return 0;
	return min_u64((uint64_t)status->st_size, (uint64_t)status->st_blocks * STAT_BLOCK_BYTES);
}

/* The digest leaves out times, owners and inode numbers, which differ between copies of a tree. */
static int survey_entry(void *context, struct source_entry *entry)
{
	const struct stat *status = &entry->status;
	struct source_survey *survey = context;

	if (entry->leaving || !entry->parent)
		return 0;
	survey->entries++;
	survey->bytes += data_bytes_of(status);
	survey->digest = mix64(survey->digest + bytes_crc(0, entry->name, strlen(entry->name)));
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

/* Writes the bytes from `from` to `to` of the window, which begins at `offset` in the file. */
static int write_run(struct tree_copy *copy, uint64_t ino, uint64_t offset, size_t from, size_t to)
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

/*
 * Leaves out each 4 KiB of zeros as a hole, so the image does not depend on the host's own holes.
 */
static int write_window(struct tree_copy *copy, uint64_t ino, uint64_t offset, size_t bytes)
{
	size_t start = 0;

	for (size_t at = 0; at < bytes; at += VFS_CHUNK_BYTES) {
		if (!bytes_all(copy->window + at, (size_t)min_u64(VFS_CHUNK_BYTES, bytes - at), 0))
			continue;

		const int error = write_run(copy, ino, offset, start, at);

		if (error)
			return error;
		start = at + VFS_CHUNK_BYTES;
	}
	return write_run(copy, ino, offset, start, bytes);
}

/*
 * Reads a file a window at a time, and skips the host's holes. Windows always begin at a multiple
 * of their size, so the writes are the same wherever those holes are.
 */
static int copy_windows(struct tree_copy *copy, int fd, uint64_t size, uint64_t ino)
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

static int copy_data(struct tree_copy *copy, const struct source_entry *entry, uint64_t ino)
{
	const int fd = open(entry->path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);

	if (fd < 0)
		return -errno;

	const int error = copy_windows(copy, fd, (uint64_t)entry->status.st_size, ino);

	close(fd);
	return error;
}

/*
 * Returns the least name above `after` in a list of xattrs, or NULL. The host lists them in no
 * fixed order, and the image must not depend on that.
 */
static const char *next_name(const char *names, size_t bytes, const char *after)
{
	const char *least = NULL;

	for (const char *name = names; name < names + bytes; name += strlen(name) + 1)
		if (strcmp(name, after) > 0 && (!least || strcmp(name, least) < 0))
			least = name;
	return least;
}

static int copy_xattrs(struct tree_copy *copy, const struct source_entry *entry, uint64_t ino)
{
	/* The top of the tree may be a link to the directory, and then the directory is meant. */
	const bool follow = !entry->parent;
	const char *path = entry->path;
	const ssize_t listed = (follow ? listxattr : llistxattr)(path, copy->names, XATTR_LIST_MAX);

	if (listed < 0)
		return errno == ENOTSUP || errno == ENOSYS ? 0 : -errno;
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

/* With SOURCE_DATE_EPOCH, no time in the image is later than that. */
static struct mafs_time time_of(struct timespec time, const struct mafs_time *latest)
{
	if (latest && time.tv_sec >= latest->seconds)
		return *latest;
	return (struct mafs_time){ time.tv_sec, (uint32_t)time.tv_nsec };
}

/*
 * Is called last for each file. If a directory got its attributes first, making its entries would
 * change its times, and they would inherit its group and its default ACL.
 */
static int copy_attributes(struct tree_copy *copy, const struct source_entry *entry, uint64_t ino)
{
	const struct populate_options *options = copy->options;
	const struct stat *status = &entry->status;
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

/* Makes the inode with its permissions only. The set-id and sticky bits follow with its owner. */
static int create(struct tree_copy *copy, const struct source_entry *entry, struct vfs_name name,
		  struct vfs_attr *made)
{
	const struct stat *status = &entry->status;
	struct vfs_new what = { .mode = status->st_mode & (S_IFMT | ACCESSPERMS) };

	if (S_ISCHR(status->st_mode) || S_ISBLK(status->st_mode)) {
		what.device_major = major(status->st_rdev);
		what.device_minor = minor(status->st_rdev);
	}
	if (S_ISLNK(status->st_mode)) {
		const ssize_t length = readlink(entry->path, copy->names, VFS_TARGET_MAX + 1);

		if (length < 0)
			return -errno;
		copy->names[length] = '\0';
		what.target = copy->names;
	}
	return vfs_create(&copy->call, name, &what, made);
}

/*
 * Copies anything but a directory. A file that was copied under another name becomes a hard link.
 */
static int copy_file(struct tree_copy *copy, const struct source_entry *entry, struct vfs_name name)
{
	const struct stat *status = &entry->status;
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

/* A directory is created when it is entered, and gets its attributes when it is left. */
static int copy_entry(void *context, struct source_entry *entry)
{
	struct tree_copy *copy = context;
	struct vfs_attr made = { 0 };

	if (entry->leaving)
		return copy_attributes(copy, entry, entry->ino);
	if (!entry->parent) {
		entry->ino = VFS_ROOT;
		return 0;
	}

	const struct vfs_name name = { entry->parent->ino, entry->name };

	if (!S_ISDIR(entry->status.st_mode))
		return copy_file(copy, entry, name);

	const int error = create(copy, entry, name, &made);

	entry->ino = made.ino;
	return error;
}

int source_copy(const struct populate_options *options, const struct source_survey *survey,
		const char *progress_label, struct mafs *fs, struct mafs_message *why)
{
	struct tree_copy *copy = calloc(1, sizeof(*copy));

	if (!copy)
		return message_set(why, -ENOMEM, "out of memory; free some and try again");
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
