/*
 * Finds out who is using an image or an MTD device.
 *
 * The library locks what it opens, and gives a second opener -EBUSY. But umount(8) returns while
 * the daemon is still flushing, so the next command of a script would fail by a hair. A daemon
 * therefore marks its files, and other commands wait for a marked file that is no longer mounted.
 */
#ifndef MAFS_CLI_HOST_IN_USE_H
#define MAFS_CLI_HOST_IN_USE_H

#include <stdint.h>

#include "cli/host/mounts.h"

/* Marks the file as a daemon's until this process exits. */
void in_use_mark_served(const char *path);
/*
 * Calls `try_open` until it gives something other than -EBUSY, or until waiting is of no use, and
 * returns its last result. If one of `paths` is mounted, `mount` says where; else its `dir` is "".
 */
int in_use_retry(const char *const *paths, uint32_t count, int (*try_open)(void *context),
		 void *context, struct mount_entry *mount);
/* Explains an -EBUSY from in_use_retry(), and returns STATUS_FAILED. */
int in_use_refuse(const char *name, const struct mount_entry *mount);
/* Refuses a file that is an image in use, after the same wait. Returns a status. */
int in_use_check(const char *path);

#endif
