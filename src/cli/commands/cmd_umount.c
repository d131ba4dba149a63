/*
 * mafs umount: flushes, unmounts, and waits for the daemon to end.
 *
 * umount(8) returns as soon as the kernel has let go, when the daemon may still be writing, and it
 * never hears of an error in that last flush. This command flushes first, so that it can report a
 * failure, and returns only when the image is free for its next user.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "cli/host/control_client.h"
#include "cli/host/descriptors.h"
#include "cli/host/mounts.h"
#include "cli/options/command.h"
#include "util/clock.h"

/* A mount may stay busy for a moment after its last file is closed, so unmounting is retried. */
enum { BUSY_TRIES = 20, BUSY_PAUSE_MS = 50 };
/* The three waits for the daemon to end, one after the other: see wait_for_exit(). */
enum { EXIT_SILENT_MS = 1000, EXIT_NOTICE_MS = 4000, EXIT_WAIT_MS = 120000, EXIT_PAUSE_MS = 5 };

/* The process that serves the mount. It is known by the pid in the mount's statistics. */
struct daemon {
	pid_t pid;
	int watch;    /* its pidfd, or -1 on a kernel that has none */
	dev_t device; /* of the files that it serves */
};

/* An fsync of the root directory commits the whole file system. Returns 0 or a positive errno. */
static int flush(const char *dir)
{
	const int fd = open(dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	/* If the user may not read the root, the daemon's own last flush has to do. */
	if (fd < 0)
		return errno == EACCES ? 0 : errno;
	const int error = fsync(fd) ? errno : 0;

	close(fd);
	return error;
}

/*
 * An unmount would discard mapped pages that the kernel is still writing back. An fsync of the
 * control directory returns only when those have arrived.
 */
static void await_write_back(const char *dir)
{
	char control[PATH_MAX + sizeof("/.mafs")];

	snprintf(control, sizeof(control), "%s/.mafs", dir);
	flush(control);
}

/*
 * A running `mafs trace --follow` keeps the mount busy. Opening the file `hang_up` makes the daemon
 * end such readers. It takes no write, so it works on a read-only mount too.
 */
static void hang_up_followers(const char *dir)
{
	int fd = -1;

	if (!control_open(dir, "hang_up", O_RDONLY, &fd))
		close(fd);
}

/* Takes the mount out of the kernel's table. `name` is what the user called the directory `dir`. */
static int detach(const char *name, const char *dir, bool stale)
{
	int error = mounts_unmount(dir, stale);

	if (error == -EBUSY)
		hang_up_followers(dir);
	for (int tries = 0; error == -EBUSY && tries < BUSY_TRIES; tries++) {
		poll(NULL, 0, BUSY_PAUSE_MS);
		error = mounts_unmount(dir, stale);
	}
	if (error == -EBUSY)
		return cli_fail("%s is busy; close its files, leave its directories, and try again",
				name);
	if (error)
		return cli_fail("cannot unmount %s: %s; run this as the user who mounted it", name,
				strerror(-error));
	return STATUS_OK;
}

/*
 * The daemon is not our child, so it is watched by its pidfd, or else by asking whether it exists.
 */
static bool exits_within(const struct daemon *daemon, int ms)
{
	struct pollfd ended = { daemon->watch, POLLIN, 0 };

	if (daemon->watch >= 0)
		return poll(&ended, 1, ms) > 0;
	for (int waited_ms = 0; waited_ms < ms; waited_ms += EXIT_PAUSE_MS) {
		if (kill(daemon->pid, 0) && errno == ESRCH)
			return true;
		poll(NULL, 0, EXIT_PAUSE_MS);
	}
	return false;
}

/*
 * A daemon closes /dev/fuse before its last flush. From then on the device number of its mount may
 * belong to another mount, which must not be taken for a copy of this one.
 */
static bool still_serves(const struct daemon *daemon)
{
	return descriptors_lead_to(daemon->pid, "/dev/fuse");
}

/*
 * A bind mount or another mount namespace may hold a copy of the mount, and the daemon serves on
 * until that has gone too. This fails, and says where the copy is, if it finds one.
 */
static int check_for_copy(const char *name, const struct daemon *daemon)
{
	struct mount_entry copy;
	pid_t holder = 0;

	if (!mounts_find_device(daemon->device, &copy, &holder) || !still_serves(daemon))
		return STATUS_OK;
	if (!holder)
		return cli_fail("%s is unmounted, but its daemon still serves the copy on %s; "
				"unmount that too, or 'kill %d'",
				name, copy.dir, (int)daemon->pid);
	return cli_fail("%s is unmounted, but its daemon still serves a copy in the mount "
			"namespace of process %d; end that, or 'kill %d'",
			name, (int)holder, (int)daemon->pid);
}

/*
 * Waits briefly, then looks for a copy of the mount, then says that it is waiting, and at last
 * gives up. A daemon with much to flush may rightly take long.
 */
static int wait_for_exit(const char *name, const struct daemon *daemon)
{
	if (exits_within(daemon, EXIT_SILENT_MS))
		return STATUS_OK;
	const int status = check_for_copy(name, daemon);

	if (status || exits_within(daemon, EXIT_NOTICE_MS))
		return status;
	if (still_serves(daemon))
		cli_warn("%s is unmounted; waiting for its daemon, process %d, which still serves "
			 "a copy that is in use",
			 name, (int)daemon->pid);
	if (exits_within(daemon, EXIT_WAIT_MS))
		return STATUS_OK;
	return cli_fail("%s is unmounted, but its daemon has not ended; close the files of any "
			"copy of the mount, or 'kill %d'",
			name, (int)daemon->pid);
}

/*
 * Unmounts a mount whose daemon is alive. `stats` were read after the flush, so they say why it
 * failed if it did. After a power cut that the user asked for, that failure is expected.
 */
static int unmount_live(const char *name, const char *dir, const json_t *stats, int flush_error)
{
	const pid_t pid = (pid_t)json_integer_value(json_object_get(stats, "pid"));
	const char *reason = json_string_value(json_object_get(stats, "read_only_reason"));
	struct stat root;
	/* The pidfd is taken before the unmount, while the pid is sure to be the daemon's. */
	const struct daemon daemon = { .pid = pid,
				       .watch = pid > 0 ? (int)syscall(SYS_pidfd_open, pid, 0) : -1,
				       .device = stat(dir, &root) ? 0 : root.st_dev };
	int status = detach(name, dir, false);

	if (!status && pid > 0)
		status = wait_for_exit(name, &daemon);
	if (daemon.watch >= 0)
		close(daemon.watch);
	if (status || json_is_true(json_object_get(stats, "power_lost")))
		return status;
	if (flush_error)
		return cli_fail("%s is unmounted, but changes since the last fsync may be lost: %s",
				name, reason ? reason : strerror(flush_error));
	if (reason)
		cli_warn("%s was read-only: %s", name, reason);
	return STATUS_OK;
}

static int run(const struct args *args)
{
	const char *name = args->operands[0];
	struct mount_entry mount;
	json_t *stats = NULL;
	int status = mounts_need_dir(name, &mount);

	if (status)
		return status;
	/* With no daemon there is nothing to flush and nobody to wait for. */
	if (mounts_is_stale(mount.dir))
		return detach(name, mount.dir, true);
	await_write_back(mount.dir);
	const int flush_error = flush(mount.dir);

	status = control_read_json(name, "stats", &stats);
	if (!status)
		status = unmount_live(name, mount.dir, stats, flush_error);
	json_decref(stats);
	return status;
}

const struct command command_umount = {
	.name = "umount",
	.summary = "flush and unmount",
	.usage = "DIR",
	.help = "Returns when all is on flash and the daemon has gone, which umount(8) does not\n"
		"wait for. Also clears a stale mount, and one whose power was cut.\n",
	.example = "mafs umount mnt",
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
