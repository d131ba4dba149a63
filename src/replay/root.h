/*
 * DIR as the root of canonical paths. No path or symbolic link leads out of it: with openat2() the
 * kernel resolves them as if DIR were "/", and without it no link is followed at all.
 *
 * Functions that give a descriptor return it, or a negative errno.
 */
#ifndef MAFS_REPLAY_ROOT_H
#define MAFS_REPLAY_ROOT_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

struct root {
	int fd;
	bool has_openat2;
	bool was_empty; /* so all that is in it is replay's own, and no device node */
};

int root_open(const char *dir, struct root *root);
void root_close(struct root *root);

/* Takes open(2)'s flags. Refuses a device node, and does not wait at a FIFO. */
int root_open_file(const struct root *root, const char *path, int flags, uint32_t mode);
/* The directory that holds the last component, for a call on *leaf that follows no link. */
int root_open_parent(const struct root *root, const char *path, const char **leaf);
int root_stat(const struct root *root, const char *path, bool follow, struct stat *status);

#endif
