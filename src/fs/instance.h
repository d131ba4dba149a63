/* Making and freeing a struct mafs: the steps that formatting, mounting and checking share. */
#ifndef MAFS_FS_INSTANCE_H
#define MAFS_FS_INSTANCE_H

#include "fs/fs.h"

/* Returns it with the mutex held, or NULL. */
struct mafs *instance_new(const struct mafs_allocator *allocator);
/* Takes the shape from fs->volume, and sets up the parts for it. */
int instance_configure(struct mafs *fs, const struct mafs_mount_options *options,
		       struct mafs_message *why);
/* instance_new(), opening the volume, and instance_configure(). On failure nothing is left. */
int instance_open(const struct mafs_array *array, const struct mafs_mount_options *options,
		  struct mafs **fs, struct mafs_message *why);
/* Called with the mutex held. Writes nothing. `last` may be NULL. */
void instance_free(struct mafs *fs, struct mafs_flash_stats *last);

#endif
