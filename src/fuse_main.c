/* Starts and stops a FUSE session. */
#include <errno.h>
#include <linux/mount.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "fuse/control.h"
#include "fuse/front.h"
#include "fuse/handshake.h"
#include "fuse/inodes.h"
#include "fuse/page_probe.h"
#include "fuse/refusals.h"
#include "fuse/session.h"
#include "fuse/workers.h"
#include "fuse/write_back.h"
#include "util/message.h"

struct session {
	struct front front;
	const char *dir;
	dev_t device; /* of the mount, or 0 if that is not known */
	struct workers *workers;
	struct timekeeper *keeper; /* NULL on the real clock, and if requests are served in turn */
};

int session_check_device(struct mafs_message *why)
{
	const int fd = open("/dev/fuse", O_RDWR | O_CLOEXEC), error = errno;

	if (fd >= 0)
		return close(fd);
	if (error == ENOENT || error == ENODEV || error == ENXIO)
		return message_set(why, -error,
				   "there is no /dev/fuse; run 'modprobe fuse', or give the "
				   "container --device /dev/fuse --cap-add SYS_ADMIN");
	return message_set(why, -error,
			   "cannot open /dev/fuse: %s; run as root, or have it made usable by all",
			   strerror(error));
}

static struct fuse_session *new_fuse_session(struct front *front,
					     const struct session_options *options)
{
	struct fuse_lowlevel_ops ops = { 0 };
	struct fuse_session *fuse = NULL;
	char *source = NULL, *list = NULL;

	handshake_add_handler(&ops);
	page_probe_add_handler(&ops);
	front_add_names(&ops);
	front_add_listing(&ops);
	front_add_attributes(&ops);
	front_add_data(&ops);
	front_add_writing(&ops);
	if (asprintf(&source, "fsname=%s", options->source) < 0)
		return NULL;
	/* libfuse adds nosuid and nodev. With noatime the kernel keeps attributes across reads. */
	if (!fuse_opt_add_opt(&list, "subtype=mafs,default_permissions,noatime") &&
	    !fuse_opt_add_opt(&list, options->read_only ? "ro" : "rw") &&
	    !fuse_opt_add_opt_escaped(&list, source) &&
	    (!*options->flags || !fuse_opt_add_opt(&list, options->flags))) {
		char *words[] = { "mafs", "-o", list, NULL };
		struct fuse_args args = FUSE_ARGS_INIT(3, words);

		fuse = fuse_session_new(&args, &ops, sizeof(ops), front);
		fuse_opt_free_args(&args);
	}
	free(list);
	free(source);
	return fuse;
}

/* Mounts the session. libfuse and fusermount3 print their errors, so those are caught for `why`. */
static int attach(struct fuse_session *fuse, const char *dir, struct mafs_message *why)
{
	const int capture = memfd_create("stderr", MFD_CLOEXEC);
	const int original = capture < 0 ? -1 : fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
	char said[MAFS_MESSAGE_BYTES] = "";

	if (original >= 0)
		dup2(capture, STDERR_FILENO);
	const int failed = fuse_session_mount(fuse, dir);

	if (original >= 0) {
		dup2(original, STDERR_FILENO);
		close(original);
	}
	if (capture >= 0) {
		if (pread(capture, said, sizeof(said) - 1, 0) > 0)
			said[strcspn(said, "\n")] = '\0';
		close(capture);
	}
	if (!failed)
		return 0;
	return message_set(why, -EPERM,
			   "%.110s; it takes root with CAP_SYS_ADMIN, or fusermount3 and your own "
			   "directory",
			   *said ? said : "refused");
}

/* The device of the file system at `dir`, or 0. It sends no request, so it cannot block on us. */
static dev_t device_of(const char *dir)
{
	struct statx info;

	if (statx(AT_FDCWD, dir, AT_STATX_DONT_SYNC, 0, &info))
		return 0;
	return makedev(info.stx_dev_major, info.stx_dev_minor);
}

/* The directory may have been unmounted, and used again, while a bind mount keeps us serving. */
static bool is_replaced(const struct session *session)
{
	const dev_t now = session->device ? device_of(session->dir) : 0;

	return now && now != session->device;
}

/* Not every libfuse can ask for this in the mount itself. */
static bool forbid_symlinks(const char *dir)
{
#ifdef MOUNT_ATTR_NOSYMFOLLOW
	const struct mount_attr change = { .attr_set = MOUNT_ATTR_NOSYMFOLLOW };

	return !syscall(SYS_mount_setattr, AT_FDCWD, dir, 0, &change, sizeof(change));
#else
	(void)dir;
	return false;
#endif
}

static int start(struct session *session, const struct served *served,
		 const struct session_options *options, struct mafs_message *why)
{
	if (!front_init(&session->front, served))
		session->front.session = new_fuse_session(&session->front, options);
	if (!session->front.session)
		return message_set(why, -ENOMEM, "cannot start FUSE; free some memory");
	if (attach(session->front.session, options->dir, why))
		return -EPERM;
	if (handshake_run(session->front.session, options->dir))
		return message_set(why, -EPROTO,
				   "the kernel refused FUSE's terms; try a later one");
	session->device = device_of(options->dir);
	if (options->no_symlinks && !forbid_symlinks(options->dir))
		return message_set(why, -EPERM,
				   "-o nosymfollow takes root and Linux 5.14; leave it out");
	session->front.refusals = refusals_create(session->front.session, options->serial);
	if (!session->front.refusals)
		return message_set(why, -ENOMEM, "cannot start FUSE; free some memory");
	const bool keeps_time = served->clock == MAFS_CLOCK_VIRTUAL && !options->serial;

	if (keeps_time)
		session->keeper = timekeeper_start(vfs_volume(served->fs));
	if (session->keeper || !keeps_time)
		session->workers = workers_start(session->front.session, served, session->keeper,
						 options->serial ? 1 : WORKERS_MAX);
	if (!session->workers)
		return message_set(why, -errno, "cannot start a thread: %s; raise the limits",
				   strerror(errno));
	return 0;
}

int session_start(const struct served *served, const struct session_options *options,
		  struct session **session, struct mafs_message *why)
{
	*session = NULL;
	if (!time_width_matches())
		return message_set(
			why, -ELIBBAD,
			"this system's libfuse does not have the %d-bit times that mafs was "
			"built for; build it with -DMAFS_FUSE_TIME_BITS=%d",
			MAFS_FUSE_TIME_BITS, MAFS_FUSE_TIME_BITS == 64 ? 32 : 64);
	*session = calloc(1, sizeof(**session));
	if (!*session)
		return message_set(why, -ENOMEM, "cannot start FUSE; free some memory");
	(*session)->dir = options->dir;
	const int error = start(*session, served, options, why);

	if (error) {
		session_stop(*session);
		*session = NULL;
	}
	return error;
}

int session_ended_fd(const struct session *session)
{
	return workers_ended_fd(session->workers);
}

void session_settle(struct session *session)
{
	inodes_settle(session->front.inodes);
}

void session_collect_pages(struct session *session)
{
	write_back_collect(&session->front, is_replaced(session) ? NULL : session->dir);
}

/*
 * libfuse unmounts whatever is at the directory by now, unless its descriptor polls as broken. So
 * this closes the device by putting a broken pipe in its place.
 */
static void close_without_unmounting(struct fuse_session *fuse)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC))
		return;
	dup3(ends[1], fuse_session_fd(fuse), O_CLOEXEC);
	close(ends[0]);
	close(ends[1]);
}

/* Looks, waiting reads and drops of pages end first, while there are workers to serve them. */
void session_stop(struct session *session)
{
	timekeeper_stop(session->keeper);
	if (session->workers) {
		control_stop(session->front.control);
		refusals_stop(session->front.refusals);
		workers_stop(session->workers);
	}
	timekeeper_destroy(session->keeper);
	refusals_destroy(session->front.refusals);
	if (is_replaced(session))
		close_without_unmounting(session->front.session);
	if (session->front.session) {
		fuse_session_unmount(session->front.session);
		fuse_session_destroy(session->front.session);
	}
	front_destroy(&session->front);
	free(session);
}
