/* The bookkeeping of cuts in flash operations, on mafs or on a peer. */
#ifndef MAFS_CLI_CRASHTEST_SWEEP_H
#define MAFS_CLI_CRASHTEST_SWEEP_H

#include "cli/crashtest/plan.h"
#include "text/progress.h"

struct flash_sweep {
	struct crash_plan *plan;
	uint64_t points;      /* at which a cut can fall, numbered from 1 */
	uint64_t count, done; /* of the cuts that are to be tried */
	struct progress progress;
	json_t *failures;
	uint64_t first_failure;
	enum mafs_tear first_tear;
	struct chips evidence; /* as the first failing cut left them */
	char tree[PATH_MAX];   /* where the caller has kept their files, or empty */
};

/* Chooses the cuts as --cuts and --at say. */
struct flash_sweep sweep_begin(struct crash_plan *plan, uint64_t points);
/* The point of the next cut. Add to `done` when it has been tried. */
uint64_t sweep_next(struct flash_sweep *sweep);
/* `chips` are as the cut left them. If they are kept as evidence, `chips` is emptied. */
void sweep_note_failure(struct flash_sweep *sweep, uint64_t cut, enum mafs_tear tear,
			struct stage_result *check, struct chips *chips);
/* Gives the summary, keeps the evidence, and returns `status`. */
int sweep_end(struct flash_sweep *sweep, int status);

#endif
