/* Connecting the layers of a mount to one another, once its shape and settings are known. */
#ifndef MAFS_FS_MOUNT_PARTS_H
#define MAFS_FS_MOUNT_PARTS_H

#include "fs/mount/instance.h"

/* Connects the parts and sets them up. The caller must call parts_destroy() even if this fails. */
int parts_init(struct mafs *fs);
/* Waits for the chips, and frees what the parts hold. */
void parts_destroy(struct mafs *fs);

#endif
