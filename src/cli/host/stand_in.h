/* Shows one process another directory at a path, through a mount namespace of its own. */
#ifndef MAFS_CLI_HOST_STAND_IN_H
#define MAFS_CLI_HOST_STAND_IN_H

#include <stdbool.h>

/*
 * For a child between fork and exec: from now on it sees `stand_in` at `dir`. Without the right to
 * mount it enters a user namespace first, and keeps its ids there. Returns whether that worked.
 *
 * The two must have the same last name, for it is their parents that are exchanged. A mount on
 * `dir` itself would wait for any call that is under way in it.
 */
bool stand_in_enter(const char *stand_in, const char *dir);
/* Whether this user can do that on this machine. `dir` is any that it could be given. */
bool stand_in_works(const char *dir);

#endif
