/*
 * Room in which src/abi shows our chips to a program that was built against an earlier revision of
 * the structs. It lies in the chips' owner in order to last as long, and starts as zeros.
 */
#ifndef MAFS_NAND_VIEW_H
#define MAFS_NAND_VIEW_H

#include <mafs/linux_mtd.h>
#include <mafs/sim.h>
#include <stdatomic.h>

/* Stands between a driver and a caller of different revisions. */
struct chip_bridge {
	struct mafs_mtd_functions outer; /* these take the bridge as their `chip` */
	struct mafs_mtd_functions inner; /* the driver's own */
	void *chip;
	const struct abi_layout *old;
	const struct mafs_mtd *ours; /* the driver's handle, unless the driver is the old side */
};

/* An old struct is never larger than the newest, so `handles` and `config` are room enough. */
struct chips_view {
	atomic_bool locked; /* guards changes to the rest */
	struct chip_bridge bridges[MAFS_MAX_CHIPS];
	struct mafs_mtd handles[MAFS_MAX_CHIPS];
	struct mafs_sim_config config;
};

/* Each owner has a view for each earlier revision. */
enum { CHIPS_VIEWS = MAFS_NEWEST_REVISION - 1 };

struct chips_view *sim_views(const struct mafs_sim *sim);
struct chips_view *linux_mtd_views(struct mafs_linux_mtd *devices);

#endif
