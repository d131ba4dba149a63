/*
 * Filling the tree's gaps from a scan. What lay below a lost inner node is still on flash, among
 * older versions of itself. For a lost leaf there are only older versions.
 */
#ifndef MAFS_FS_CHECK_SALVAGE_H
#define MAFS_FS_CHECK_SALVAGE_H

#include "fs/check/state.h"

/*
 * Scans the volume, and fills each gap as far as it can. Unless that is proved to have found
 * exactly what was lost, it sets check->history_lost.
 */
void salvage_gaps(struct check *check);

#endif
