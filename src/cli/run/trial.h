/* One row of `mafs run`: fresh chips, the command, a flush, and the figures. */
#ifndef MAFS_CLI_RUN_TRIAL_H
#define MAFS_CLI_RUN_TRIAL_H

#include <jansson.h>

#include "cli/host/signals.h"
#include "cli/options/flash_options.h"
#include "cli/options/run_options.h"

/* What all rows share, and the rows so far. */
struct comparison {
	const struct args *args;
	const char *dir;
	double prefill_percent; /* or 0 */
	struct signals signals;
	struct report *report; /* or NULL */
	json_t *rows;
	bool lost_changes; /* in some row, the flush failed */
};

struct trial {
	struct flash_options flash;
	struct run_options run;
	char label[128];
};

/*
 * Adds a row, unless a signal comes first or the command cannot be started. A command that fails
 * still has its row. Returns a status.
 */
int trial_run(struct comparison *comparison, const struct trial *trial);

#endif
