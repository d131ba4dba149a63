/*
 * DIR as the root of canonical paths. No path or symbolic link leads out of it: with openat2() the
 * kernel resolves them as if DIR were "/", and without it no link is followed at all.
 *
 * Functions that give a descriptor return it, or a negative errno.
 */
#ifndef MAFS_REPLAY_REPLAY_DIR_H
#define MAFS_REPLAY_REPLAY_DIR_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

struct replay_dir {
	int fd;
	bool has_openat2;
	bool was_empty; /* so all that is in it is replay's own, and no device node */
};

int replay_dir_open(const char *path, struct replay_dir *dir);
void replay_dir_close(struct replay_dir *dir);

/* Takes open(2)'s flags. Refuses a device node, and does not wait at a FIFO. */
int replay_dir_open_file(const struct replay_dir *dir, const char *path, int flags, uint32_t mode);
/* The directory that holds the last component, for a call on *leaf that follows no link. */
int replay_dir_open_parent(const struct replay_dir *dir, const char *path, const char **leaf);
int replay_dir_stat(const struct replay_dir *dir, const char *path, bool follow,
		    struct stat *status);

#endif
