/* What one mount serves. */
#ifndef MAFS_FUSE_SERVED_H
#define MAFS_FUSE_SERVED_H

#include <mafs/sim.h>

/* Changes that are durable when they return. */
enum durable { DURABLE_NONE, DURABLE_NAMES, DURABLE_ALL };

struct served {
	struct mafs *fs;
	struct mafs_sim *sim; /* NULL on real chips */
	struct mafs_trace *trace;
	enum mafs_clock clock;
	enum durable durable;
	struct activity *activity; /* NULL for an image that is only looked at */
	bool daemon;               /* the process ends when the mount does */
	bool prefilled;            /* the flash was brought to steady state before the mount */
};

#endif
