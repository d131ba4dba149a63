/* The last step of a repair: rewriting what is still right, but has begun to decay. */
#ifndef MAFS_FS_CHECK_REFRESH_H
#define MAFS_FS_CHECK_REFRESH_H

#include <mafs/check.h>

/* Mounts a volume that has been found clean, scrubs all of it, and reports that as an action. */
int refresh_volume(const struct mafs_array *array, const struct mafs_check_options *options,
		   struct mafs_message *why);

#endif
