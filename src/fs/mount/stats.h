/* The figures of a mount. */
#ifndef MAFS_FS_MOUNT_STATS_H
#define MAFS_FS_MOUNT_STATS_H

#include <mafs/mafs.h>

/* Does the work of mafs_get_stats(), for a caller that holds the mutex already. */
void stats_fill(struct mafs *fs, struct mafs_stats *stats);

#endif
