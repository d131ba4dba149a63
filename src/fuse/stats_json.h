/*
 * A mount's figures as JSON, which is what `mafs stat --json` prints. The keys are listed in
 * docs/manual/commands.md, and programs rely on them.
 */
#ifndef MAFS_FUSE_STATS_JSON_H
#define MAFS_FUSE_STATS_JSON_H

#include <jansson.h>
#include <stdio.h>

#include "fuse/served.h"

/* The wall time that the figures are set against. */
struct stats_window {
	uint64_t working_ns; /* in which the mount had work: for the chips' busy shares */
	uint64_t elapsed_ns; /* idle time included: for the lifetime */
};

struct stats_window stats_window_so_far(const struct served *served);
/* NULL without memory. Does not use `served->fs`. */
json_t *stats_json(const struct served *served, const struct mafs_stats *stats,
		   struct stats_window window);
json_t *stats_counts_json(const struct mafs_counts *counts);
/* `part` over `whole`, or null if `whole` is 0. */
json_t *stats_ratio_json(double part, double whole);
/* Prints the JSON and a newline. Returns -EIO if that fails. */
int stats_json_print(const json_t *json, FILE *out);

/* By enum mafs_compress less MAFS_COMPRESS_NONE, by enum mafs_scheme and by enum mafs_clock. */
extern const char *const compress_names[], *const scheme_names[], *const clock_names[];
/* Whether a bus that was so busy is what limits the speed. The two times have any one unit. */
bool stats_bus_limits(double busy_time, double working_time);

#endif
