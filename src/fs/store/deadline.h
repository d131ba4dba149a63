/*
 * When the running transaction must be committed, so that its oldest change is on flash within the
 * commit interval. A commit takes everything that is buffered, so the more there is, the earlier it
 * has to start.
 */
#ifndef MAFS_FS_STORE_DEADLINE_H
#define MAFS_FS_STORE_DEADLINE_H

#include <mafs/mafs.h>

/* How often in a commit interval the timer looks. */
enum { DEADLINE_CHECKS = 16 };

/* The clock of the commit timer and of idle work: model time on a deterministic mount. */
uint64_t deadline_now_ns(const struct mafs *fs);
/* Whether the commit must start now, or would be late if `more_bytes` of data joined it first. */
bool deadline_is_near(const struct mafs *fs, uint64_t more_bytes);

#endif
