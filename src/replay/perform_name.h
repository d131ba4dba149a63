/* The actions that work on a name in its directory, and never on what a link leads to. */
#ifndef MAFS_REPLAY_PERFORM_NAME_H
#define MAFS_REPLAY_PERFORM_NAME_H

#include "replay/action.h"
#include "replay/replay_dir.h"

bool perform_is_on_name(const struct action *action);
int perform_on_name(const struct replay_dir *dir, const struct action *action);

#endif
