/* This is for tests only. It breaks an invariant, to show that the power-cut sweep notices. */
#ifndef MAFS_FS_MOUNT_SABOTAGE_H
#define MAFS_FS_MOUNT_SABOTAGE_H

#include <mafs/mafs.h>

/* Lets a segment be erased before the change that emptied it is durable, against I1. */
void sabotage_erase_early(struct mafs *fs);

#endif
