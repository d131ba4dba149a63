/*
 * When the running transaction must be committed, so that its oldest change is on flash within the
 * commit interval. A commit takes everything that is buffered, so the more there is, the earlier it
 * has to start.
 */
#ifndef MAFS_FS_COMMIT_DEADLINE_H
#define MAFS_FS_COMMIT_DEADLINE_H

#include "fs/commit/commit.h"

/* The timer looks this many times in each commit interval. */
enum { DEADLINE_CHECKS = 16 };

/*
 * Tells whether the commit must start now, or would be late if `more_bytes` of data joined it
 * first.
 */
bool deadline_is_near(const struct commit *commit, uint64_t more_bytes);

#endif
