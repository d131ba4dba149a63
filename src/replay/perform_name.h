/*
 * Carries out the actions that work on a name in its directory, such as mkdir, rename and unlink.
 * They never follow a link in the last component, so only the parent has to be opened safely.
 */
#ifndef MAFS_REPLAY_PERFORM_NAME_H
#define MAFS_REPLAY_PERFORM_NAME_H

#include "replay/action.h"
#include "replay/replay_dir.h"

bool perform_is_on_name(const struct action *action);
/* Returns 0 or a negative errno. */
int perform_on_name(const struct replay_dir *dir, const struct action *action);

#endif
