/*
 * Carries out actions at their recorded times, those of different tasks side by side.
 *
 * An action waits for the earlier ones that it may depend on, so a file system that is slower than
 * the traced one ends up with the same files.
 */
#ifndef MAFS_REPLAY_PACE_H
#define MAFS_REPLAY_PACE_H

#include "replay/tally.h"

struct pace;

/* The log's time starts now. `tally` is the pace's until pace_finish(). */
int pace_start(const struct replay_dir *dir, double ratio, struct replay_tally *tally,
	       struct pace **pace);
/* An action_sink's `take`. Waits while too many actions are ahead of it. */
int pace_take(void *context, const struct action *action);
/* Waits for every action, and frees the pace. */
void pace_finish(struct pace *pace);

/* Whether `later` may not start before `earlier` is done. */
bool pace_must_wait(const struct action *earlier, const struct action *later);

#endif
