/*
 * Makes a file system that holds a copy of a directory tree: the work behind `mkfs --from`. It
 * writes through the library, so a build system needs neither FUSE nor root to make an image.
 */
#ifndef MAFS_CLI_TREES_POPULATE_H
#define MAFS_CLI_TREES_POPULATE_H

#include <mafs/mafs.h>

struct populate_options {
	const char *dir;
	bool all_root; /* everything belongs to user 0 and group 0 */
	/*
	 * SOURCE_DATE_EPOCH, or NULL. If it is set, no time in the image is later, and the uuid is
	 * not random.
	 */
	const struct mafs_time *epoch;
	const char *image; /* a file to leave out if it is in the tree, or NULL */
	bool real_chips;   /* whose size no option can change */
};

/*
 * Reads SOURCE_DATE_EPOCH, by which build systems ask for reproducible output. Returns 1 if it is
 * set, 0 if it is unset or empty, or -EINVAL if it is not a number of seconds.
 */
int populate_epoch(struct mafs_time *epoch, struct mafs_message *why);

/*
 * Formats the chips, copies the tree and unmounts, showing progress on a terminal. With an epoch,
 * chips that have virtual time get the same bytes every time. After a failure the chips hold half
 * a tree, which the caller discards. -ENOSPC: `why` gives the size that the tree needs.
 */
int populate(const struct mafs_array *array, const struct mafs_format_options *format,
	     const struct populate_options *options, struct mafs_message *why);

#endif
