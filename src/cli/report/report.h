/*
 * One self-contained HTML page about one or more runs. Create a report, add the runs, and write it.
 * Each run is reduced to its charts' data as it is added, so its events need not be kept. The
 * page's scripts, in assets/, do the drawing. The functions that return an int return a status.
 */
#ifndef MAFS_CLI_REPORT_REPORT_H
#define MAFS_CLI_REPORT_REPORT_H

#include <jansson.h>

#include "fuse/served.h"

struct report;

/* What a saved log does not say of the chip that it came from, and the user has to. */
struct report_board {
	struct mafs_profile profile;
	uint64_t bytes; /* of the partition; 0: as far as the log's addresses reach */
};

/*
 * Checks at once that `path` can be written, and without `force` that it would replace nothing.
 * `runs` is how many will be added. `path` must outlive the report.
 */
int report_create(const char *path, bool force, const char *title, size_t runs,
		  struct report **report);
/*
 * Adds one row of `mafs run`, after its unmount. Of `served` it uses only `trace` and `sim`, which
 * outlive the mount. `stats` is that row's JSON, and stays the caller's.
 */
int report_add_run(struct report *report, const char *label, const struct served *served,
		   json_t *stats);
int report_add_mount(struct report *report, const char *dir);
int report_add_log(struct report *report, const char *path, const struct report_board *board);
int report_write(const struct report *report);
/* `report` may be NULL. */
void report_destroy(struct report *report);

#endif
