/*
 * Keeps the bytes of a refused write out of the kernel's cache.
 *
 * The kernel copies a write into its cache before it asks us. Recent kernels leave the copy there
 * when we refuse it, so it is read back, and is written back along with the next store to a mapping
 * of its page. We therefore have the kernel drop those pages.
 *
 * For example, a program overwrites part of a file on a full volume and gets ENOSPC. Without this,
 * reading the file would show the new bytes until the kernel happened to evict the page, and the
 * old ones after that.
 */
#ifndef MAFS_FUSE_REFUSALS_H
#define MAFS_FUSE_REFUSALS_H

#include <fuse_lowlevel.h>
#include <stdbool.h>

struct refusals;

/* For a session that is mounted, and has one worker if `serial`. NULL without memory. */
struct refusals *refusals_create(struct fuse_session *session, bool serial);
/* A second descriptor that keeps the session alive, which a forked child must close. Or -1. */
int refusals_device(const struct refusals *refusals);
/* Call it before the reply to the write, so that the writer's next read finds the pages gone. */
void refusals_drop_pages(struct refusals *refusals, uint64_t ino, uint64_t offset, size_t bytes);
/* Waits for the drops under way, which may need requests served, and starts no more. */
void refusals_stop(struct refusals *refusals);
/* Call it before the unmount. `refusals` may be NULL. */
void refusals_destroy(struct refusals *refusals);

#endif
