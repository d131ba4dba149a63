/*
 * The cures. Those that the space accounts depend on take effect at once, among the journalled
 * changes, and so reach flash in the repair's first checkpoint. All others wait until the cleaner
 * can make room for them.
 */
#ifndef MAFS_FS_CHECK_PLAN_H
#define MAFS_FS_CHECK_PLAN_H

#include "fs/check/state.h"

/* The later passes see what these three do, as if it were in the journal. */
void plan_edit_now(struct check *check, const struct edit *edit);
void plan_put_now(struct check *check, const struct item *item);
void plan_delete_now(struct check *check, struct key key);
/* The passes do not see what these two do. The second stage of a repair applies it. */
void plan_put_later(struct check *check, const struct item *item);
void plan_delete_later(struct check *check, struct key key);

#endif
