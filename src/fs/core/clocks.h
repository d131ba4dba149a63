/* The two kinds of time that a mount needs: one for its timers, and one for files. */
#ifndef MAFS_FS_CORE_CLOCKS_H
#define MAFS_FS_CORE_CLOCKS_H

#include "mtdarray/volume.h"

struct clocks {
	struct volume *volume;
	bool model_timers; /* the timers follow the chips' model time */
	bool model_files;  /* and so do the files' times */
	bool files_are_fixed;
	struct mafs_time fixed_time;
};

/* Returns the time for the commit timer and idle work. Only differences mean anything. */
uint64_t clocks_timer_ns(const struct clocks *clocks);
/* Returns the time that a change made now gives to a file. */
struct mafs_time clocks_file_time(const struct clocks *clocks);

#endif
