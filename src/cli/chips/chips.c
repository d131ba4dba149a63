/* Opening and closing chips that exist. */
#include "cli/chips/chips.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/host/mounts.h"
#include "text/status.h"
#include "util/clock.h"
#include "util/message.h"

/* A killed daemon's locks go a moment after its mount has stopped answering. */
#define EXIT_WAIT_NS (300 * NS_PER_MS)
#define DAEMON_WAIT_NS (120 * NS_PER_SECOND)

/* A daemon holds a lock on this byte of its image, besides the simulator's on the whole file. */
static const struct flock served_mark = { .l_type = F_RDLCK, .l_start = INT64_MAX - 1, .l_len = 1 };

bool chips_are_devices(const char *name)
{
	static const char prefix[] = "/dev/mtd";

	return !strncmp(name, prefix, strlen(prefix));
}

/* The files behind a name: one image, or a device for each chip. */
struct paths {
	const char *items[MAFS_MAX_CHIPS];
	uint32_t count;
	char text[PATH_MAX];
};

static bool split(const char *name, struct paths *paths)
{
	char *rest = paths->text;

	paths->items[0] = name;
	paths->count = !chips_are_devices(name);
	if (paths->count)
		return true;
	if (snprintf(rest, sizeof(paths->text), "%s", name) >= (int)sizeof(paths->text))
		return false;
	while (rest && paths->count < MAFS_MAX_CHIPS)
		paths->items[paths->count++] = strsep(&rest, ",");
	return !rest;
}

void chips_mark_served(const struct chips *chips)
{
	struct paths paths;

	split(chips->name, &paths);
	for (uint32_t i = 0; i < paths.count; i++) {
		const int fd = open(paths.items[i], O_RDONLY | O_CLOEXEC);

		/* Without the mark the next opener only gives up sooner. */
		if (fd >= 0 && fcntl(fd, F_OFD_SETLK, &served_mark))
			close(fd);
	}
}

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

static int open_now(const struct paths *paths, const struct mafs_sim_options *options,
		    struct chips *chips, struct mafs_message *why)
{
	if (!chips_are_devices(chips->name))
		return mafs_sim_open(chips->name, options, &chips->sim, why);
	return mafs_linux_mtd_open(paths->items, paths->count, options->read_only, &chips->mtd,
				   why);
}

/* A daemon whose mount has gone is given time to finish. `mount` tells where one has not. */
static int open_patiently(const struct mafs_sim_options *options, struct chips *chips,
			  struct mafs_message *why, struct mount_entry *mount)
{
	const struct timespec pause = clock_timespec(10 * NS_PER_MS);
	const uint64_t start_ns = clock_now_ns();
	struct paths paths;

	*mount->dir = '\0';
	if (!split(chips->name, &paths))
		return message_set(why, -E2BIG, "too many devices; give at most %d",
				   MAFS_MAX_CHIPS);
	for (uint64_t served_ns = start_ns;; nanosleep(&pause, NULL)) {
		const int error = open_now(&paths, options, chips, why);

		if (error != -EBUSY)
			return error;
		for (uint32_t i = 0; i < paths.count; i++) {
			if (mounts_find_image(paths.items[i], mount))
				return error;
			if (is_served(paths.items[i]))
				served_ns = clock_now_ns();
		}
		if (clock_now_ns() > served_ns + EXIT_WAIT_NS ||
		    served_ns > start_ns + DAEMON_WAIT_NS)
			return error;
	}
}

static int refuse_busy(const char *name, const struct mount_entry *mount)
{
	if (*mount->dir)
		return cli_fail("%s is in use, mounted on %s; run 'mafs umount %s' first", name,
				mount->dir, mount->dir);
	return cli_fail("%s is in use by another process; wait for it to end", name);
}

int chips_check_unused(const char *name)
{
	const struct mafs_sim_options options = { .clock = MAFS_CLOCK_VIRTUAL };
	struct chips chips = { .name = name };
	struct mount_entry mount;

	if (open_patiently(&options, &chips, NULL, &mount) == -EBUSY)
		return refuse_busy(name, &mount);
	return chips_close(&chips);
}

/* Linux does not tell programs a chip's pairing, even where it knows it. */
static void warn_of_pairing(const struct chips *chips)
{
	for (uint32_t i = 0; i < chips->array.count; i++) {
		if (!chips->array.chips[i].geometry.paired_pages)
			continue;
		cli_warn("%s has MLC or TLC cells: a power cut can destroy synced data unless the "
			 "datasheet pairs its pages as (0,2), (1,4), (3,6) and so on; if it does "
			 "not, "
			 "use a partition in slc-mode or an SLC chip",
			 chips->name);
		return;
	}
}

int chips_open_with(const char *name, const struct mafs_sim_options *options, struct chips *chips)
{
	struct mount_entry mount;
	struct mafs_message why;

	*chips = (struct chips){ .name = name };
	const int error = open_patiently(options, chips, &why, &mount);

	if (error)
		return error == -EBUSY ? refuse_busy(name, &mount) : cli_fail("%s", why.text);
	chips->array = chips->sim ? mafs_sim_array(chips->sim) : mafs_linux_mtd_array(chips->mtd);
	if (chips->mtd && !options->read_only)
		warn_of_pairing(chips);
	return STATUS_OK;
}

int chips_open(const char *name, enum chips_access access, struct chips *chips)
{
	const struct mafs_sim_options options = { .clock = MAFS_CLOCK_VIRTUAL,
						  .host_sync = true,
						  .read_only = access == CHIPS_READ_ONLY };

	return chips_open_with(name, &options, chips);
}

static int release(struct chips *chips)
{
	const int error = chips->sim ? mafs_sim_close(chips->sim) : 0;

	if (chips->mtd)
		mafs_linux_mtd_close(chips->mtd);
	chips->sim = NULL;
	chips->mtd = NULL;
	return error;
}

int chips_close(struct chips *chips)
{
	const int error = release(chips);

	if (error)
		return cli_fail("cannot write %s: %s; check the host's disk", chips->name,
				strerror(-error));
	return STATUS_OK;
}

int chips_finish(struct chips *chips, int status)
{
	if (!status)
		return chips_close(chips);
	release(chips);
	return status;
}
