#include "cli/host/in_use.h"

#include <errno.h>
#include <fcntl.h>
#include <mafs/sim.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "text/status.h"
#include "util/clock.h"

/*
 * How long to wait for a file that has no mark, and for one that has. The first is not zero,
 * because a killed daemon's locks go a moment after its mount has stopped answering.
 */
#define EXIT_WAIT_NS (300 * NS_PER_MS)
#define DAEMON_WAIT_NS (120 * NS_PER_SECOND)

/*
 * The mark is a lock on a byte far beyond the file's end. The kernel drops it when the daemon ends,
 * however that happens, so it cannot go stale.
 */
static const struct flock served_mark = { .l_type = F_RDLCK, .l_start = INT64_MAX - 1, .l_len = 1 };

void in_use_mark_served(const char *path)
{
	const int fd = open(path, O_RDONLY | O_CLOEXEC);

	/* The descriptor stays open to hold the mark. Without one, others only give up sooner. */
	if (fd >= 0 && fcntl(fd, F_OFD_SETLK, &served_mark))
		close(fd);
}

/* Asks whether a write lock on the mark's byte would be refused, without taking one. */
static bool is_served(const char *path)
{
	const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	struct flock probe = served_mark;

	if (fd < 0)
		return false;
	probe.l_type = F_WRLCK;
	const bool marked = !fcntl(fd, F_OFD_GETLK, &probe) && probe.l_type != F_UNLCK;

	close(fd);
	return marked;
}

int in_use_retry(const char *const *paths, uint32_t count, int (*try_open)(void *context),
		 void *context, struct mount_entry *mount)
{
	const struct timespec pause = clock_timespec(10 * NS_PER_MS);
	const uint64_t start_ns = clock_now_ns();

	*mount->dir = '\0';
	for (uint64_t served_ns = start_ns;; nanosleep(&pause, NULL)) {
		const int error = try_open(context);

		if (error != -EBUSY)
			return error;
		for (uint32_t i = 0; i < count; i++) {
			if (mounts_find_image(paths[i], mount))
				return error;
			if (is_served(paths[i]))
				served_ns = clock_now_ns();
		}
		if (clock_now_ns() > served_ns + EXIT_WAIT_NS ||
		    served_ns > start_ns + DAEMON_WAIT_NS)
			return error;
	}
}

int in_use_refuse(const char *name, const struct mount_entry *mount)
{
	if (*mount->dir)
		return cli_fail("%s is in use, mounted on %s; run 'mafs umount %s' first", name,
				mount->dir, mount->dir);
	return cli_fail("%s is in use by another process; wait for it to end", name);
}

struct image_probe {
	const char *path;
	struct mafs_sim *sim;
};

static int try_image(void *context)
{
	const struct mafs_sim_options options = { .clock = MAFS_CLOCK_VIRTUAL };
	struct image_probe *probe = context;

	return mafs_sim_open(probe->path, &options, &probe->sim, NULL);
}

int in_use_check(const char *path)
{
	struct image_probe probe = { .path = path };
	struct mount_entry mount;

	if (in_use_retry(&path, 1, try_image, &probe, &mount) == -EBUSY)
		return in_use_refuse(path, &mount);
	/* Any other failure means that the file is no image, which mafs cannot be using. */
	const int error = probe.sim ? mafs_sim_close(probe.sim) : 0;

	if (error)
		return cli_fail("cannot write %s: %s; check the host's disk", path,
				strerror(-error));
	return STATUS_OK;
}
