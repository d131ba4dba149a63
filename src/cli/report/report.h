/* One self-contained HTML page about one or more runs. Functions return a status. */
#ifndef MAFS_CLI_REPORT_REPORT_H
#define MAFS_CLI_REPORT_REPORT_H

#include <jansson.h>

#include "fuse/served.h"

struct report;

/*
 * Checks at once that `path` can be written, and without `force` that it would replace nothing
 * but an earlier report. `runs` is how many will be added. `path` must outlive the report.
 */
int report_create(const char *path, bool force, const char *title, size_t runs,
		  struct report **report);
/* Adds a row of `mafs run`, after its unmount. Uses only `trace` and `sim` of `served`. */
int report_add_run(struct report *report, const char *label, const struct served *served,
		   json_t *stats);
int report_add_mount(struct report *report, const char *dir);
int report_add_log(struct report *report, const char *path);
int report_write(const struct report *report);
/* `report` may be NULL. */
void report_destroy(struct report *report);

#endif
