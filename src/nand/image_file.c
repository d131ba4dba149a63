#include "nand/image_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "nand/image_format.h"
#include "util/number.h"
#include "util/path_message.h"

static const struct {
	int error;
	const char *text;
} explanations[] = {
	{ -ENOENT, ": no such file or directory: check the path" },
	{ -EEXIST, " exists already: choose another name, or remove it" },
	{ -EBUSY, " is in use: unmount it, or wait for the command that has it open" },
	{ -EMEDIUMTYPE, " is not a mafs image: check the path, or make one with mafs mkfs" },
	{ -EPROTONOSUPPORT, " was made by a newer version of mafs: upgrade to use it" },
	{ -EIO, " has a damaged header: restore it from a copy" },
	{ -EREMOTEIO, " cannot be read or written: check the host's disk" },
	{ -ENOSPC, " does not fit on the host's disk: free some space" },
	{ -EFBIG, " is larger than the host allows for a file: choose a smaller size" },
	{ -EACCES, ": permission denied: check its owner and mode, and its directory's" },
	{ -EROFS, " is on a read-only file system: put it on one that can be written" },
	{ -ENOMEM, " needs more memory than there is: free some" },
};

int image_file_explain(const char *path, int error, struct mafs_message *why)
{
	for (size_t i = 0; i < COUNT_OF(explanations); i++)
		if (explanations[i].error == error)
			return path_message(why, error, path, "%s", explanations[i].text);
	return path_message(why, error, path, ": %s: check the path", strerror(-error));
}

/* The lock goes with the process, so a crash never leaves an image locked. It does not wait. */
static int lock(int fd, bool shared)
{
	if (flock(fd, (shared ? LOCK_SH : LOCK_EX) | LOCK_NB) == 0)
		return 0;
	return errno == EWOULDBLOCK ? -EBUSY : -errno;
}

/* Makes the file's name durable, where the directory lets us. */
static void sync_directory_of(const char *path)
{
	char *copy = strdup(path);
	const int fd = copy ? open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;

	if (fd >= 0) {
		(void)fsync(fd);
		close(fd);
	}
	free(copy);
}

int image_file_create(const char *path, const struct mafs_sim_config *config, bool host_sync,
		      struct mafs_message *why)
{
	const int fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	int error;

	if (fd < 0)
		return image_file_explain(path, -errno, why);
	error = lock(fd, false);
	if (!error && ftruncate(fd, (off_t)image_layout_for(config).file_bytes))
		error = -errno;
	if (error) {
		unlink(path);
		close(fd);
		return image_file_explain(path, error, why);
	}
	if (host_sync)
		sync_directory_of(path);
	return fd;
}

static int truncated(const char *path, off_t bytes, uint64_t needed, struct mafs_message *why)
{
	return path_message(why, -EIO, path,
			    " is truncated, to %" PRIu64 " of at least %" PRIu64
			    " bytes: copy it again in full",
			    (uint64_t)bytes, needed);
}

/* Locks the open file, reads its header, and checks that it is as long as the header says. */
static int inspect(int fd, const char *path, bool read_only, struct mafs_sim_config *config,
		   struct mafs_message *why)
{
	uint8_t header[IMAGE_HEADER_BYTES] = { 0 };
	struct stat status;
	uint64_t needed;
	int error;

	if (fstat(fd, &status))
		return image_file_explain(path, -errno, why);
	if (!S_ISREG(status.st_mode))
		return image_file_explain(path, -EMEDIUMTYPE, why);
	error = lock(fd, read_only);
	if (!error && pread(fd, header, sizeof(header), 0) < 0)
		error = -EREMOTEIO;
	if (!error)
		error = image_decode_header(header, read_only, config);
	if (error == -EIO && status.st_size < IMAGE_HEADER_BYTES)
		return truncated(path, status.st_size, IMAGE_BLOCKS_OFFSET, why);
	if (error == -EROFS)
		return path_message(
			why, -EPROTONOSUPPORT, path,
			" was changed by a newer version of mafs: use it read-only, or upgrade");
	if (error)
		return image_file_explain(path, error, why);
	needed = image_layout_for(config).file_bytes;
	return (uint64_t)status.st_size < needed ? truncated(path, status.st_size, needed, why) : 0;
}

int image_file_open(const char *path, bool read_only, struct mafs_sim_config *config,
		    struct mafs_message *why)
{
	/* O_NONBLOCK keeps a FIFO from blocking. It is cleared below, or io_uring would not wait.
	 */
	const int fd =
		open(path, (read_only ? O_RDONLY : O_RDWR) | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
	int error;

	if (fd < 0)
		return image_file_explain(path, errno == EISDIR ? -EMEDIUMTYPE : -errno, why);
	error = inspect(fd, path, read_only, config, why);
	if (error) {
		close(fd);
		return error;
	}
	(void)fcntl(fd, F_SETFL, 0);
	return fd;
}
