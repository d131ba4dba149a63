/*
 * Makes the screen of `mafs top` as plain lines of text: a summary, a row for each chip, and the
 * busiest processes and files. It knows nothing of terminals, so the same code prints --once.
 */
#ifndef MAFS_CLI_TOP_SCREEN_H
#define MAFS_CLI_TOP_SCREEN_H

#include <jansson.h>
#include <stdint.h>
#include <stdio.h>

/* A mount's `stats` and `trace` files at one moment. */
struct top_sample {
	json_t *stats, *trace;
	uint64_t taken_ns;
};

/*
 * Rates since `before`, or totals since the mount if that is NULL. The lists of processes and
 * files are cut to fit `lines` in all. Returns 0 or -ENOMEM.
 */
int top_screen_print(const char *dir, const struct top_sample *now, const struct top_sample *before,
		     unsigned lines, FILE *out);

#endif
