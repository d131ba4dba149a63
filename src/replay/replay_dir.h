/*
 * The directory of a replay, which stands for the root of canonical paths.
 *
 * A log may name any path and make any symbolic link, yet nothing outside the directory may be
 * touched. With openat2() the kernel resolves paths as if the directory were "/". Where that call
 * is missing, no link is followed at all.
 *
 * The functions that open a file return its descriptor, or a negative errno.
 */
#ifndef MAFS_REPLAY_REPLAY_DIR_H
#define MAFS_REPLAY_REPLAY_DIR_H

#include "replay/stopwatch.h"

#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

struct replay_dir {
	int fd;
	bool has_openat2;
	bool was_empty; /* if so, it holds only the replay's files, and no device node */
	struct stopwatch stopwatch; /* the host's, until the timed reading of the log begins */
};

/* Returns 0 or a negative errno. */
int replay_dir_open(const char *path, struct replay_dir *dir);
void replay_dir_close(struct replay_dir *dir);

/*
 * Opens a file with the flags of open(2). It refuses a device node, and does not wait for the other
 * end of a FIFO.
 */
int replay_dir_open_file(const struct replay_dir *dir, const char *path, int flags, uint32_t mode);
/* Opens the directory that holds the last component, for a call on *leaf that follows no link. */
int replay_dir_open_parent(const struct replay_dir *dir, const char *path, const char **leaf);
int replay_dir_stat(const struct replay_dir *dir, const char *path, bool follow,
		    struct stat *status);

#endif
