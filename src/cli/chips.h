/* The chips that a command line names: an image, a comma list of /dev/mtdN, or new ones in RAM. */
#ifndef MAFS_CLI_CHIPS_H
#define MAFS_CLI_CHIPS_H

#include "cli/flash_options.h"

struct chips {
	const char *name; /* for messages */
	struct mafs_array array;
	struct mafs_sim *sim;       /* NULL for real chips */
	struct mafs_linux_mtd *mtd; /* NULL for simulated chips */
};

enum chips_access { CHIPS_READ_ONLY, CHIPS_READ_WRITE };

/* Whether `name` means MTD devices and not an image. */
bool chips_are_devices(const char *name);

/*
 * All of these return a status.
 *
 * Opens for an offline tool: an image runs on the virtual clock. Waits for a daemon that has been
 * unmounted and is finishing; refuses an image that is mounted or otherwise in use.
 */
int chips_open(const char *name, enum chips_access access, struct chips *chips);
/* The same, with the caller's choice of clock. */
int chips_open_with(const char *name, const struct mafs_sim_options *options, struct chips *chips);
/* Fails if an image could not be written out. */
int chips_close(struct chips *chips);

/* mafs_mount() and mafs_unmount(), with their messages. `options` and `last` may be NULL. */
int chips_mount(const struct chips *chips, const struct mafs_mount_options *options,
		struct mafs **fs);
int chips_unmount(const struct chips *chips, struct mafs *fs, struct mafs_stats *last);

#endif
