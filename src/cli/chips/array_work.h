/*
 * What rebuild, dump and load have in common: each works through whole chips, shows its progress in
 * the same way, and may meet pages that cannot be read.
 */
#ifndef MAFS_CLI_CHIPS_ARRAY_WORK_H
#define MAFS_CLI_CHIPS_ARRAY_WORK_H

#include "text/progress.h"
#include "text/status.h"
#include "text/units.h"

/* Has the form of the library's progress callbacks. Its context is a `struct progress`. */
static inline void array_work_progress(void *progress, uint64_t done, uint64_t total)
{
	progress_update(progress, done, total);
}

/* Warns if any pages could not be read. Only fsck can tell whether they held anything of value. */
static inline void array_work_warn_lost(uint64_t pages, const char *image)
{
	if (pages)
		cli_warn("unreadable pages were written as zeros (%s); power cuts leave harmless "
			 "ones, "
			 "and 'mafs fsck %s' tells whether any held data",
			 count_text(pages).text, image);
}

#endif
