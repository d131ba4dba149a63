/*
 * The settings are what was chosen for this mount. They are fixed by the time that the mount call
 * returns, so they can be read without the mutex.
 */
#ifndef MAFS_FS_CORE_SETTINGS_H
#define MAFS_FS_CORE_SETTINGS_H

#include <mafs/mafs.h>

/* This is how the cache size is shared out. The page cache takes whatever the others leave. */
struct budget {
	size_t heap_bytes;    /* the whole mount's */
	size_t buffer_bytes;  /* file data that has no place on flash yet */
	size_t flight_bytes;  /* pages queued for programming */
	size_t overlay_bytes; /* changes to the index since the checkpoint */
	uint32_t ahead_bytes; /* how far a sequential reader is read ahead */
	uint32_t piece_bytes; /* file data handled in one step */
	uint32_t unit_bytes;  /* file data compressed together */
};

struct settings {
	enum mafs_compress compress;
	uint64_t commit_ns;
	bool deterministic; /* there are no threads, and idle work follows model time */
	bool virtual_time;  /* the chips take no real time */
	struct budget budget;
};

#endif
