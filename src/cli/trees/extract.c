/*
 * The image may have been made to attack whoever extracts it. Nothing lands outside the directory,
 * for these reasons:
 *
 *   - Each name is checked to be a single component.
 *   - Only a directory that was made here is ever entered.
 *   - Nothing is replaced, so such a directory cannot become a link.
 *   - No call follows a link in its last component.
 *   - Until the end, no other user can write to any of the directories.
 */
#include "cli/trees/extract.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "cli/trees/inode_map.h"
#include "fs/vfs.h"
#include "text/progress.h"
#include "text/status.h"
#include "util/number.h"
#include "util/vector.h"

enum { BUFFER_BYTES = 1024 * 1024 };

struct extraction {
	struct vfs_call call;
	struct inode_map paths; /* where each inode was put */
	VECTOR(uint64_t) dirs;  /* in the order made, so each comes after its parent */
	struct progress progress;
	uint64_t done_bytes, total_bytes;
	uint64_t failures, devices_left_out, xattrs_left_out;
	bool disk_is_full; /* nothing more is tried then */
	uint8_t buffer[BUFFER_BYTES];
	char names[XATTR_LIST_MAX];
};

/* -EIO here means damage in the image, so the host's own EIO is passed on as -EREMOTEIO. */
static int host_error(void)
{
	return errno == EIO ? -EREMOTEIO : -errno;
}

static int host_result(int result)
{
	return result < 0 ? host_error() : 0;
}

/* Names a file that could not be extracted, and counts it. It does nothing if `error` is 0. */
static void report(struct extraction *job, const char *path, int error)
{
	const char *remedy = error == -EIO ? "; the image is damaged: try mafs fsck --repair" : "";

	if (!error)
		return;
	if (error == -EREMOTEIO) {
		error = -EIO;
		remedy = "; check the host's disk";
	}
	if (error == -ENOSPC || error == -EDQUOT) {
		job->disk_is_full = true;
		remedy = "; remove what was extracted, make room and extract again";
	}
	job->failures++;
	progress_clear(&job->progress);
	cli_say("cannot extract %s: %s%s", path[1] ? path + 1 : "/", strerror(-error), remedy);
}

static int copy_range(struct extraction *job, uint64_t ino, int fd, uint64_t offset, uint64_t end)
{
	while (offset < end) {
		const size_t bytes = (size_t)min_u64(end - offset, BUFFER_BYTES);
		const ssize_t got = vfs_read(&job->call, ino, offset, job->buffer, bytes);

		if (got <= 0)
			return got ? (int)got : -EIO;

		const ssize_t put = pwrite(fd, job->buffer, (size_t)got, (off_t)offset);

		if (put <= 0)
			return put ? host_error() : -ENOSPC;
		offset += (uint64_t)put;
		job->done_bytes = min_u64(job->done_bytes + (uint64_t)put, job->total_bytes);
		progress_update(&job->progress, job->done_bytes, job->total_bytes);
	}
	return 0;
}

/* Sets the size, and copies only the ranges that hold data, so that holes stay holes. */
static int copy_data(struct extraction *job, const struct vfs_attr *attr, int fd)
{
	int error = host_result(ftruncate(fd, (off_t)min_u64(attr->size, INT64_MAX)));

	for (uint64_t end = 0; !error && end < attr->size;) {
		const uint64_t from = end;
		uint64_t start = from;

		error = vfs_seek(&job->call, attr->ino, false, &start);
		if (error)
			return error == -ENXIO ? 0 : error;
		end = start;
		error = vfs_seek(&job->call, attr->ino, true, &end);
		/* A damaged image must not be able to keep this loop from moving on. */
		if (!error && (start < from || end <= start))
			error = -EIO;
		if (!error)
			error = copy_range(job, attr->ino, fd, start, end);
	}
	return error;
}

/* A file that cannot be read whole is removed, so that nobody takes its zeros for data. */
static int make_file(struct extraction *job, const char *path, const struct vfs_attr *attr)
{
	const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);

	if (fd < 0)
		return host_error();

	int error = copy_data(job, attr, fd);

	if (close(fd) != 0 && !error)
		error = host_error();
	if (error)
		unlink(path);
	return error;
}

static int make_inode(struct extraction *job, const char *path, const struct vfs_attr *attr)
{
	if (S_ISREG(attr->mode))
		return make_file(job, path, attr);
	if (S_ISLNK(attr->mode)) {
		const ssize_t length = vfs_readlink(&job->call, attr->ino, job->names);

		return length < 0 ? (int)length : host_result(symlink(job->names, path));
	}
	return host_result(mknod(path, (attr->mode & S_IFMT) | S_IRUSR | S_IWUSR,
				 makedev(attr->device_major, attr->device_minor)));
}

/* An xattr that the host refuses is counted for a warning, and does not fail the file. */
static int restore_xattrs(struct extraction *job, const char *path, uint64_t ino)
{
	const ssize_t listed = vfs_listxattr(&job->call, ino, job->names, sizeof(job->names));

	for (ssize_t at = 0; at < listed; at += (ssize_t)strlen(job->names + at) + 1) {
		const char *name = job->names + at;
		const ssize_t bytes =
			vfs_getxattr(&job->call, ino, name, job->buffer, VFS_XATTR_MAX);

		if (bytes < 0)
			return (int)bytes;
		if (lsetxattr(path, name, job->buffer, (size_t)bytes, 0) != 0)
			job->xattrs_left_out++;
	}
	return listed < 0 ? (int)listed : 0;
}

static struct timespec timespec_of(struct mafs_time time)
{
	return (struct timespec){ (time_t)time.seconds, (long)time.nanoseconds };
}

/* The owner comes first, since changing it clears the set-id bits and file capabilities. */
static int restore_attributes(struct extraction *job, const char *path, const struct vfs_attr *attr)
{
	const struct timespec times[] = { timespec_of(attr->atime), timespec_of(attr->mtime) };
	const bool owned = lchown(path, attr->uid, attr->gid) == 0 && attr->uid != (uid_t)-1 &&
			   attr->gid != (gid_t)-1;
	/*
	 * Without its true owner, a set-id file would run with the rights of whoever extracted it.
	 */
	const mode_t kept = owned ? ALLPERMS : ALLPERMS & ~(S_ISUID | S_ISGID);
	const int error = restore_xattrs(job, path, attr->ino);

	if (!S_ISLNK(attr->mode) && chmod(path, attr->mode & kept) != 0)
		return host_error();
	return error ? error : host_result(utimensat(AT_FDCWD, path, times, AT_SYMLINK_NOFOLLOW));
}

static int remember_path(struct extraction *job, uint64_t ino, const char *path)
{
	return inode_map_add(&job->paths, 0, ino, path, strlen(path) + 1);
}

static int queue_directory(struct extraction *job, uint64_t ino, const char *path)
{
	const int error = remember_path(job, ino, path);

	return error ? error : vector_push(&job->dirs, NULL, ino);
}

/* Makes one name. If its inode was met before, that is a hard link to the first copy. */
static int extract_inode(struct extraction *job, const char *path, uint64_t ino)
{
	const char *first = inode_map_find(&job->paths, 0, ino);
	struct vfs_attr attr;
	int error = vfs_getattr(&job->call, ino, &attr);

	if (error)
		return error == -ENOENT ? -EIO : error;
	/*
	 * A directory with a second name is damage: it could make a cycle, or a tree of exponential
	 * size.
	 */
	if (first)
		return S_ISDIR(attr.mode) ? -EIO : host_result(link(first, path));
	if (S_ISDIR(attr.mode))
		return mkdir(path, S_IRWXU) != 0 ? host_error() : queue_directory(job, ino, path);
	error = make_inode(job, path, &attr);
	/* Only root may make device nodes. They get one warning for all, and are no failure. */
	if (error == -EPERM && (S_ISCHR(attr.mode) || S_ISBLK(attr.mode))) {
		job->devices_left_out++;
		return 0;
	}
	/* Whatever its link count claims, its data is copied only once. */
	if (!error)
		error = remember_path(job, ino, path);
	return error ? error : restore_attributes(job, path, &attr);
}

/* A name with a slash in it, or "..", could lead out of the directory. */
static bool is_one_component(const char *name)
{
	return name[0] && !strchr(name, '/') && strcmp(name, ".") != 0 && strcmp(name, "..") != 0;
}

/* Extracts what a directory holds. Its subdirectories are only made, and queued for later. */
static void extract_entries(struct extraction *job, uint64_t dir)
{
	const char *dir_path = inode_map_find(&job->paths, 0, dir);
	char path[PATH_MAX + VFS_NAME_MAX + 1];
	struct vfs_entry entry;

	for (uint64_t position = 0; !job->disk_is_full; position = entry.next) {
		const int result = vfs_readdir(&job->call, dir, position, &entry);

		if (result != 1 || entry.next <= position) {
			report(job, dir_path, result == 1 ? -EIO : result);
			return;
		}
		snprintf(path, sizeof(path), "%s/%s", dir_path, entry.name);
		report(job, path,
		       is_one_component(entry.name) ? extract_inode(job, path, entry.ino) : -EIO);
	}
}

static void finish_directory(struct extraction *job, uint64_t dir)
{
	const char *path = inode_map_find(&job->paths, 0, dir);
	struct vfs_attr attr;
	const int error = vfs_getattr(&job->call, dir, &attr);

	report(job, path, error ? error : restore_attributes(job, path, &attr));
}

/*
 * Goes through the directories in a queue, so that a deep tree cannot overflow the stack. Their
 * modes and times are set last, children first, when nothing more has to be written into them.
 */
static void extract_tree(struct extraction *job)
{
	const mode_t mask = umask(0);

	report(job, ".",
	       chmod(".", S_IRWXU) != 0 ? host_error() : queue_directory(job, VFS_ROOT, "."));
	for (size_t i = 0; i < job->dirs.count; i++)
		extract_entries(job, job->dirs.items[i]);
	for (size_t i = job->dirs.count; i-- > 0;)
		finish_directory(job, job->dirs.items[i]);
	umask(mask);
}

int extract_here(struct mafs *fs)
{
	struct extraction *job = calloc(1, sizeof(*job));
	struct mafs_stats stats;

	if (!job)
		return cli_fail("out of memory");
	mafs_get_stats(fs, &stats);
	job->call.fs = fs;
	job->total_bytes = stats.file_bytes;
	job->progress = progress_start("extracting");
	extract_tree(job);
	progress_clear(&job->progress);
	if (job->devices_left_out)
		cli_warn("device nodes left out: %" PRIu64 "; they need root or fakeroot",
			 job->devices_left_out);
	if (job->xattrs_left_out)
		cli_warn("xattrs left out: %" PRIu64
			 "; they need root, or a file system that takes them",
			 job->xattrs_left_out);

	const int status = job->failures ? STATUS_FAILED : STATUS_OK;

	inode_map_free(&job->paths);
	vector_free(&job->dirs, NULL);
	free(job);
	return status;
}
