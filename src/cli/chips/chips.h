/*
 * The chips that a command line names: an image, a comma list of /dev/mtdN, or new ones in RAM.
 *
 * These functions wrap the library's, so that every subcommand treats the three kinds alike and
 * explains a failure in the same words. Those that return an int return a status.
 */
#ifndef MAFS_CLI_CHIPS_CHIPS_H
#define MAFS_CLI_CHIPS_CHIPS_H

#include <mafs/linux_mtd.h>

#include "cli/options/flash_options.h"

struct chips {
	const char *name;           /* for messages */
	struct mafs_array array;    /* what the library's functions take */
	struct mafs_sim *sim;       /* NULL for real chips */
	struct mafs_linux_mtd *mtd; /* NULL for simulated chips */
};

enum chips_access { CHIPS_READ_ONLY, CHIPS_READ_WRITE };

/* Tells whether `name` means MTD devices. That goes by its text alone: it begins with /dev/mtd. */
bool chips_are_devices(const char *name);

/*
 * Opens chips for a tool that works without a mount. An image runs on the virtual clock, so nothing
 * waits for simulated latencies. This waits for a daemon that has been unmounted and is still
 * finishing, and refuses chips that are mounted or otherwise in use.
 */
int chips_open(const char *name, enum chips_access access, struct chips *chips);
/* Does the same, with the caller's choice of clock and of the simulator's other options. */
int chips_open_with(const char *name, const struct mafs_sim_options *options, struct chips *chips);
/* Marks open chips as a daemon's, until this process exits, so that others will wait for it. */
void chips_mark_served(const struct chips *chips);
/* Fails if an image could not be written out. It does nothing to chips that are not open. */
int chips_close(struct chips *chips);
/*
 * Closes the chips after work that gave `status`. If the work failed, that status is returned and
 * nothing more is printed, so that the user sees one error.
 */
int chips_finish(struct chips *chips, int status);

/*
 * Refuses a size that is too small for a file system, and tells the user the smallest that works.
 */
int chips_check_size(const struct flash_options *options);
/*
 * Makes erased chips on the virtual clock, in a new image at `path`, or in RAM if that is NULL.
 * Messages call them `name`.
 */
int chips_create(const char *path, const char *name, const struct flash_options *options,
		 struct chips *chips);
/* Makes chips in RAM and formats them. They are left on the virtual clock. */
int chips_create_formatted(const struct flash_options *options, struct chips *chips);
/* Copies simulated chips to RAM, on the virtual clock. No operation may be running on them. */
int chips_copy(const struct chips *from, struct chips *chips);

/*
 * These three call the library's functions of the same names, and print the message if one fails.
 * `options` and `last` may be NULL. The file system is gone after chips_unmount(), even if it
 * fails.
 */
int chips_format(const struct chips *chips, const struct mafs_format_options *options);
int chips_mount(const struct chips *chips, const struct mafs_mount_options *options,
		struct mafs **fs);
int chips_unmount(const struct chips *chips, struct mafs *fs, struct mafs_stats *last);

/* Mounts the chips read-only just long enough to get their statistics, and so writes nothing. */
int chips_get_stats(const struct chips *chips, struct mafs_stats *stats);

#endif
