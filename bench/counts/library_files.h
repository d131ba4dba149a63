/* The workloads' calls as calls of fs/vfs.h: those that the FUSE front end would make. */
#ifndef BENCH_COUNTS_LIBRARY_FILES_H
#define BENCH_COUNTS_LIBRARY_FILES_H

#include "workloads/files.h"

#include <mafs/mafs.h>

enum { LIBRARY_FILES_MAX_OPEN = 4 };

struct library_files {
	struct mafs *fs;
	uint64_t open_inodes[LIBRARY_FILES_MAX_OPEN]; /* 0: free */
	/* Optional. Is called before each call that can change the file system. */
	void (*before_change)(void *context);
	void *context;
};

struct files library_files(struct library_files *self);

#endif
