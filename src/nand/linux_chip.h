/*
 * The operations of one open /dev/mtdN: see <mtd/mtd-abi.h> and the kernel's mtdchar.c.
 *
 * The kernel's driver does the ECC and keeps the table of bad blocks. This file only translates its
 * answers into those that <mafs/mtd.h> promises. The two that take work are how many bits a read
 * corrected, and whether a failed write means a bad block or a write-protected chip.
 */
#ifndef MAFS_NAND_LINUX_CHIP_H
#define MAFS_NAND_LINUX_CHIP_H

#include "nand/ecc_counter.h"

struct linux_chip {
	struct ecc_counter ecc; /* must be first */
	int fd;
	/* linux_chip_ioctl(), or a test's stand-in for the kernel. */
	int (*control)(int fd, unsigned long request, void *argument);
	uint32_t bitflip_threshold; /* corrected bits in a sector from which data should move */
	uint32_t page_bytes, block_bytes;
	bool lacks_memread;
};

/* ioctl(), with a negative errno for a failure. */
int linux_chip_ioctl(int fd, unsigned long request, void *argument);

/* The caller has set `fd`, `control` and `bitflip_threshold`, and zeroed the rest. */
struct mafs_mtd linux_chip_handle(struct linux_chip *chip, struct mafs_geometry geometry);

#endif
