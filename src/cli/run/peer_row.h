/* A peer's figures, under the keys that a row of mafs has. */
#ifndef MAFS_CLI_RUN_PEER_ROW_H
#define MAFS_CLI_RUN_PEER_ROW_H

#include "cli/run/row.h"

/* The peer's figures at each stage of a row. */
struct peer_stages {
	struct peer_figures mounted, settled, flushed, unmounted;
};

/* Completes `outcome`, which has its times on the host and its exit status, and makes the row. */
json_t *peer_row_json(const struct trial *trial, const struct served *served,
		      const struct peer_stages *stages, struct outcome *outcome);
/* Adds what the unmount cost. */
void peer_row_finish(json_t *row, const struct peer_stages *stages);

#endif
