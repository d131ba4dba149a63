/* Asks the kernel whether it has a page of a file in its cache, without waiting for the page. */
#ifndef MAFS_FUSE_PAGE_PROBE_H
#define MAFS_FUSE_PAGE_PROBE_H

#include <fuse_lowlevel.h>
#include <stdbool.h>

void page_probe_add_handler(struct fuse_lowlevel_ops *ops);
/*
 * True only if the kernel says that no read can be served from the page at `offset`. Older kernels
 * do not say so of a page that a write has filled in part. Another thread must serve the answer.
 */
bool page_probe_is_absent(struct fuse_session *session, uint64_t ino, uint64_t offset);

#endif
