/* One line of progress on standard error. Prints nothing unless that is a terminal. */
#ifndef MAFS_TEXT_PROGRESS_H
#define MAFS_TEXT_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

struct progress {
	const char *label;
	uint64_t next_ns;
	bool enabled, shown;
};

/* Work that ends within a moment shows nothing. `label` must outlive the progress. */
struct progress progress_start(const char *label);
/* Cheap enough to call for every item. `total` is 0 if it is not known. */
void progress_update(struct progress *progress, uint64_t done, uint64_t total);
/* Wipes the line. Call it at the end, and before printing on standard output. */
void progress_clear(struct progress *progress);

#endif
