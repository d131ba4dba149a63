/* Opens and closes chips that exist already. chips_fs.c makes new ones. */
#include "cli/chips/chips.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "cli/host/in_use.h"
#include "text/status.h"

bool chips_are_devices(const char *name)
{
	static const char prefix[] = "/dev/mtd";

	return !strncmp(name, prefix, strlen(prefix));
}

/* The files behind a name: one image, or a device for each chip. */
struct chip_paths {
	const char *items[MAFS_MAX_CHIPS];
	uint32_t count;
	char text[PATH_MAX];
};

/*
 * Fails if there are too many devices. An image's name is never split, since it may hold a comma.
 */
static bool split(const char *name, struct chip_paths *paths)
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
	struct chip_paths paths;

	split(chips->name, &paths);
	for (uint32_t i = 0; i < paths.count; i++)
		in_use_mark_served(paths.items[i]);
}

/* One attempt to open the chips, which in_use_retry() may repeat. */
struct chips_opening {
	struct chips *chips;
	const struct mafs_sim_options *options;
	struct chip_paths paths;
	struct mafs_message why;
};

static int try_open(void *context)
{
	struct chips_opening *opening = context;
	struct chips *chips = opening->chips;

	if (!chips_are_devices(chips->name))
		return mafs_sim_open(chips->name, opening->options, &chips->sim, &opening->why);
	return mafs_linux_mtd_open(opening->paths.items, opening->paths.count,
				   opening->options->read_only, &chips->mtd, &opening->why);
}

/*
 * In MLC and TLC chips two pages share their cells, and a cut in one can destroy the other. mafs
 * guards against one way of pairing them, but Linux does not tell programs which way a chip uses.
 */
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
	struct chips_opening opening = { .chips = chips, .options = options };
	struct mount_entry mount;

	*chips = (struct chips){ .name = name };
	if (!split(name, &opening.paths))
		return cli_fail("too many devices; give at most %d", MAFS_MAX_CHIPS);
	const int error =
		in_use_retry(opening.paths.items, opening.paths.count, try_open, &opening, &mount);

	if (error)
		return error == -EBUSY ? in_use_refuse(name, &mount)
				       : cli_fail("%s", opening.why.text);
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
