/*
 * Filling the tree's gaps from a scan. What lay below a lost inner node is still on flash, among
 * older versions of itself. For a lost leaf there are only older versions.
 */
#ifndef MAFS_FS_CHECK_SALVAGE_H
#define MAFS_FS_CHECK_SALVAGE_H

#include "fs/check/state.h"

void salvage_gaps(struct check *check);

#endif
