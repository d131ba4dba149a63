/*
 * Gets the stores that programs have made to shared mappings. The kernel holds them until it writes
 * their pages back, and loses them if the session ends first. The workers must be running.
 */
#ifndef MAFS_FUSE_WRITE_BACK_H
#define MAFS_FUSE_WRITE_BACK_H

#include "fuse/front.h"

/* Waits for the pages that the kernel is already writing back. Older kernels' munmap does not. */
void write_back_await(struct front *front);
/*
 * Returns when every store so far has reached the file system, and drops the mapped files' pages.
 * `dir` is the mount point, or NULL if that no longer leads here. Not for a worker to call.
 */
void write_back_collect(struct front *front, const char *dir);

#endif
