/* The figures of one row of `mafs run`, whichever file system gave them. */
#ifndef MAFS_CLI_RUN_ROW_H
#define MAFS_CLI_RUN_ROW_H

#include "cli/run/trial.h"

/* As things stood at the end of the flush. */
struct outcome {
	struct mafs_stats stats;
	uint64_t elapsed_ns; /* on the host */
	uint64_t uptime_ns;  /* as the command saw it, which in a guest can be much longer */
	uint64_t window_ns;  /* from the first data request; model time on the virtual clock */
	int exit_status;
	bool touched;
};

json_t *row_json(const struct trial *trial, const struct served *served,
		 const struct outcome *outcome);
/* The counts of `after`, less those of `before`. */
json_t *row_cost_json(const struct mafs_counts *before, const struct mafs_counts *after);
/* Takes `row`, and adds it to the rows, the report and the views. Returns a status. */
int row_add(struct comparison *comparison, const struct trial *trial, const struct served *served,
	    json_t *row);

#endif
