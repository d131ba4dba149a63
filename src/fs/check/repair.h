/*
 * Writing the plan, in two stages.
 *
 * The first is one checkpoint, which gives the volume a whole tree and true space accounts. It uses
 * only segments that hold nothing which the check read, so a cut leaves the same work to do. The
 * second makes ordinary changes, for which the cleaner can now find room; a cut leaves the rest.
 */
#ifndef MAFS_FS_CHECK_REPAIR_H
#define MAFS_FS_CHECK_REPAIR_H

#include "fs/check/state.h"

void repair_write(struct check *check);
/* The first stage. */
int repair_store(struct check *check);

#endif
