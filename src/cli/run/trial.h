/* One row of `mafs run`: fresh chips, the command, a flush, and the figures. */
#ifndef MAFS_CLI_RUN_TRIAL_H
#define MAFS_CLI_RUN_TRIAL_H

#include <jansson.h>

#include "cli/host/signals.h"
#include "cli/options/flash_options.h"
#include "cli/options/run_options.h"
#include "cli/peers/choice.h"

/* What all rows share, and the rows so far. */
struct comparison {
	const struct args *args;
	const char *dir;
	int output;             /* for the command's standard output; -1 for ours */
	double prefill_percent; /* or 0 */
	struct signals signals;
	struct report *report; /* or NULL */
	json_t *rows;
	bool lost_changes; /* in some row, the flush failed */
};

struct trial {
	struct fs_choice fs;
	struct flash_options flash;
	struct run_options run;
	char label[256];
};

/*
 * Adds a row, unless a signal comes first or the command cannot be started. A command that fails
 * still has its row. Returns a status.
 */
int trial_run(struct comparison *comparison, const struct trial *trial);
/* Says that --setup has failed, and returns the status. */
int trial_refuse_setup(const struct trial *trial, int exit_status);

#endif
