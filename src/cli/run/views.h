/* --views: each row's trace, in the files that a mount's control directory would have. */
#ifndef MAFS_CLI_RUN_VIEWS_H
#define MAFS_CLI_RUN_VIEWS_H

#include <stddef.h>

#include "fuse/served.h"

/* Both return a status. This one makes the folder, which may be there only with `force`. */
int views_begin(const char *folder, bool force);
/* Writes the subfolder of row `number`, which counts from 1. */
int views_save(const char *folder, size_t number, const struct served *served);

#endif
