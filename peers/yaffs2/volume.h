/* The one YAFFS2 volume of this process. */
#ifndef MAFS_YAFFS_VOLUME_H
#define MAFS_YAFFS_VOLUME_H

#include "mafs_plugin.h"
#include "yaffs_guts.h"

extern struct yaffs_dev volume;

/* As in struct mafs_plugin. */
int volume_mount(const struct mafs_plugin_mount *mount);
int volume_flush(void);
int volume_unmount(void);
void volume_space(uint64_t *capacity_bytes, uint64_t *free_bytes);

#endif
