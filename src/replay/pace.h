/*
 * Carries out actions at their recorded times, for --timed. A pool of threads lets the actions of
 * different tasks overlap as they did in the log.
 *
 * An action waits for every earlier one that it may depend on, however late that makes it. So a
 * file system that is slower than the traced one still ends up with the same files.
 */
#ifndef MAFS_REPLAY_PACE_H
#define MAFS_REPLAY_PACE_H

#include "replay/tally.h"

struct pace;

/* Starts the log's clock now. Nobody else may touch `tally` until pace_finish() returns. */
int pace_start(const struct replay_dir *dir, double ratio, struct replay_tally *tally,
	       struct pace **pace);
/* The `take` of an action_sink. It copies the action, and waits if too many are still pending. */
int pace_take(void *context, const struct action *action);
/* Waits for every action, and frees the pace. */
void pace_finish(struct pace *pace);

/*
 * Tells whether `later` must wait until `earlier` is done. The actions of one task always must.
 * Those of different tasks must only if they concern the same file or path.
 */
bool pace_must_wait(const struct action *earlier, const struct action *later);

#endif
