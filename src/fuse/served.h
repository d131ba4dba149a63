/* The file system, chips and tracer behind one mount, which the handlers and control files use. */
#ifndef MAFS_FUSE_SERVED_H
#define MAFS_FUSE_SERVED_H

#include <mafs/sim.h>

/*
 * Which changes are committed to flash before their call returns, as if an fsync followed: none,
 * those to directories (dirsync), or all (sync). Each level includes the one before it.
 */
enum durable { DURABLE_NONE, DURABLE_NAMES, DURABLE_ALL };

struct served {
	struct mafs *fs;
	struct mafs_sim *sim; /* NULL on real chips */
	struct mafs_trace *trace;
	enum mafs_clock clock;
	enum durable durable;
	struct activity *activity;   /* NULL if an image is inspected without a mount */
	struct latencies *latencies; /* likewise */
	/* Is told of each call that changes something. NULL outside a crash test. */
	const struct observer *observer;
	bool daemon;    /* the process ends when the mount does */
	bool prefilled; /* the flash was brought to steady state before the mount */
};

#endif
