/* Finds mafs mounts in the kernel's mount table, and takes them out of it. */
#ifndef MAFS_CLI_HOST_MOUNTS_H
#define MAFS_CLI_HOST_MOUNTS_H

#include <limits.h>
#include <stdbool.h>
#include <sys/types.h>

struct mount_entry {
	char dir[PATH_MAX]; /* absolute */
};

/* The mafs mount whose root is `dir`. Finds a stale one too. */
bool mounts_find_dir(const char *dir, struct mount_entry *entry);
/* The same, as a status: says so if there is none. */
int mounts_need_dir(const char *dir, struct mount_entry *entry);
/* A mafs mount of the image at `path`, whose daemon is alive. */
bool mounts_find_image(const char *path, struct mount_entry *entry);
/*
 * A mafs mount whose files have the st_dev `device`. *holder is 0 if it is in this process's mount
 * table, and otherwise a process of the mount namespace that has it.
 */
bool mounts_find_device(dev_t device, struct mount_entry *entry, pid_t *holder);
/* Whether `dir` is a FUSE mount whose daemon has gone. */
bool mounts_is_stale(const char *dir);
/* Says that `dir` is stale, and how to clear it. Returns STATUS_FAILED. */
int mounts_refuse_stale(const char *dir);
/* As root, or else through fusermount3. `lazily` also works on a busy mount. A negative errno. */
int mounts_unmount(const char *dir, bool lazily);

#endif
