#include "replay/stopwatch.h"

#include "fs/vfs.h"
#include "util/clock.h"
#include "util/number.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>

/* The headers of Linux have this only since 5.17. */
#ifndef FUSE_SUPER_MAGIC
#define FUSE_SUPER_MAGIC 0x65735546
#endif

static bool read_model_ns(int fd, uint64_t *ns)
{
	static const char prefix[] = "virtual ";
	char line[64] = "";

	if (pread(fd, line, sizeof(line) - 1, 0) <= 0 || strncmp(line, prefix, strlen(prefix)) != 0)
		return false;
	*ns = strtoull(line + strlen(prefix), NULL, 10);
	return true;
}

/* Climbs to the directory with mafs's root inode, and returns it, or -1 if the mount has none. */
static int open_root(int dir_fd)
{
	int fd = openat(dir_fd, ".", O_PATH | O_CLOEXEC);
	struct stat here, below = { 0 };

	while (fd >= 0 && !fstat(fd, &here) && here.st_ino != below.st_ino &&
	       (!below.st_ino || here.st_dev == below.st_dev)) {
		if (here.st_ino == VFS_ROOT)
			return fd;
		const int parent = openat(fd, "..", O_PATH | O_CLOEXEC);

		close(fd);
		fd = parent;
		below = here;
	}
	if (fd >= 0)
		close(fd);
	return -1;
}

struct stopwatch stopwatch_open(int dir_fd)
{
	struct statfs kind;
	uint64_t ns = 0;
	const bool is_fuse = !fstatfs(dir_fd, &kind) && kind.f_type == FUSE_SUPER_MAGIC;
	const int root = is_fuse ? open_root(dir_fd) : -1;

	if (root < 0)
		return (struct stopwatch){ 0 };
	const int fd = openat(root, ".mafs/clock", O_RDONLY | O_NONBLOCK | O_CLOEXEC);

	close(root);
	if (fd >= 0 && read_model_ns(fd, &ns))
		return (struct stopwatch){ .is_model = true, .fd = fd };
	if (fd >= 0)
		close(fd);
	return (struct stopwatch){ 0 };
}

void stopwatch_close(struct stopwatch *watch)
{
	if (watch->is_model)
		close(watch->fd);
	watch->is_model = false;
}

uint64_t stopwatch_now_ns(const struct stopwatch *watch)
{
	uint64_t ns = 0;

	if (!watch->is_model)
		return clock_now_ns();
	read_model_ns(watch->fd, &ns);
	return ns;
}

uint64_t stopwatch_since_ns(const struct stopwatch *watch, uint64_t start_ns)
{
	return excess(stopwatch_now_ns(watch), start_ns);
}
