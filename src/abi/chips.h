/*
 * MTD handles between revisions. Calls go through a handle in both directions: the library calls an
 * old program's driver, and an old program may call the simulator's. A bridge converts them.
 */
#ifndef MAFS_ABI_CHIPS_H
#define MAFS_ABI_CHIPS_H

#include "abi/layout.h"
#include "nand/view.h"

/* An old program's array in the newest layout. */
struct abi_chips {
	struct mafs_array array;
	struct mafs_mtd handles[MAFS_MAX_CHIPS];
	struct chip_bridge bridges[MAFS_MAX_CHIPS];
};

/* If not, handles pass between the two sides as they are. */
bool abi_chips_have_grown(const struct abi_layout *old);

const struct mafs_array *abi_chips_from_old(const struct abi_layout *old, const void *array,
					    struct abi_chips *room);

/* A bridge by which an old program calls one of our handles. */
struct chip_bridge abi_bridge_to_ours(const struct abi_layout *old, const struct mafs_mtd *ours);

#endif
