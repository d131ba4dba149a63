/* Where a check starts from: the root records, the tree that they name, and the journal. */
#ifndef MAFS_FS_CHECK_ORIGIN_H
#define MAFS_FS_CHECK_ORIGIN_H

#include "fs/check/state.h"

/*
 * Fills in fs->master, and brings the totals and the overlay up to date. Without a master it takes
 * the newest tree whose root it can find, and the transactions after that.
 */
void origin_load(struct check *check);

#endif
