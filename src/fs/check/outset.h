/* Where a check starts from: the chain records, the tree that they name, and the journal. */
#ifndef MAFS_FS_CHECK_OUTSET_H
#define MAFS_FS_CHECK_OUTSET_H

#include "fs/check/state.h"

/*
 * Fills in check->commit->master, and brings the totals and the overlay up to date. Without a
 * master it takes the newest tree whose root it can find, and the transactions after that.
 */
void outset_load(struct check *check);

#endif
