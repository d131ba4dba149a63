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

/*
 * Runs both stages, and leaves the volume as a clean unmount would. An error goes to check->error.
 */
void repair_write(struct check *check);
/* Runs the first stage. Gives -EDQUOT if too few segments are free for it. */
int repair_store(struct check *check);

#endif
