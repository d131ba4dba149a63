/* Real raw NAND through Linux's /dev/mtdN: an MTD handle for each device. */
#ifndef MAFS_LINUX_MTD_H
#define MAFS_LINUX_MTD_H

#include <mafs/mafs.h>

struct mafs_linux_mtd;

/*
 * Opens one device for each chip, and locks them against other users of mafs until they are
 * closed. `why` may be NULL, here and below.
 *
 * -EBUSY at once if one is in use. -ENOTSUP: not raw NAND. -EINVAL: given twice, or unlike the
 * first.
 */
MAFS_API int mafs_linux_mtd_open(const char *const *paths, uint32_t count, bool read_only,
				 struct mafs_linux_mtd **devices, struct mafs_message *why);
MAFS_API void mafs_linux_mtd_close(struct mafs_linux_mtd *devices);

/* The chips, in the order of `paths`. */
MAFS_API struct mafs_array mafs_linux_mtd_array(struct mafs_linux_mtd *devices);

/*
 * -ENOTEMPTY if a good block of any device begins with data. A page that reads as erased may still
 * have been programmed, so success is no reason to set `blank` when formatting.
 */
MAFS_API int mafs_linux_mtd_check_blank(struct mafs_linux_mtd *devices, struct mafs_message *why);

#endif
