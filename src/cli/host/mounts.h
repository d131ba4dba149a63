/*
 * Finds mafs mounts in the kernel's mount table, and takes them out of it.
 *
 * A mount is "stale" when its daemon has gone without unmounting. It stays in the table, and every
 * call on it fails, so it can be found only through the table and not by looking at the directory.
 */
#ifndef MAFS_CLI_HOST_MOUNTS_H
#define MAFS_CLI_HOST_MOUNTS_H

#include <limits.h>
#include <stdbool.h>
#include <sys/types.h>

struct mount_entry {
	char dir[PATH_MAX]; /* absolute */
};

/*
 * Finds the mafs mount whose root is `dir`, even a stale one. One hidden by another does not count.
 */
bool mounts_find_dir(const char *dir, struct mount_entry *entry);
/* Does the same, but says so if there is none. Returns a status. */
int mounts_need_dir(const char *dir, struct mount_entry *entry);
/* Finds a mafs mount of the image or the MTD device at `path`, if its daemon is alive. */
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
/*
 * Unmounts directly if that is allowed, and otherwise through fusermount3. With `lazily` it works
 * on a busy mount too. Returns 0 or a negative errno, and prints nothing.
 */
int mounts_unmount(const char *dir, bool lazily);

#endif
