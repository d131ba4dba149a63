/* Moving everything out of the segments that were found weak. Only the writer does this. */
#ifndef MAFS_FS_SPACE_SCRUB_H
#define MAFS_FS_SPACE_SCRUB_H

#include <mafs/mafs.h>

struct space;

/*
 * Takes a weak segment out of its role, and makes it the cleaner's victim if it holds live bytes.
 * It counts as weak until it is emptied or erased, so one that fails here is tried again.
 */
int scrub_start(struct space *space, uint32_t segment);
/*
 * Must follow each step of the cleaner that no call waits for. It takes a checkpoint if a scrub has
 * ended with nodes marked, and otherwise limits the backlog.
 */
int scrub_after_step(struct space *space);
/* Scrubs each weak segment once, from start to end. */
int scrub_all_weak(struct space *space);

#endif
