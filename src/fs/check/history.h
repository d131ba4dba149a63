/* Working out the newest state from a scan, when a master or a transaction is lost. */
#ifndef MAFS_FS_CHECK_HISTORY_H
#define MAFS_FS_CHECK_HISTORY_H

#include "fs/check/state.h"

/* Tells whether the flash holds something that can only have been written after a later master. */
bool history_goes_further(struct check *check);
/* Starts afresh from the newest tree, and applies every transaction that came after it. */
void history_rebuild(struct check *check);
/* Applies the journal's transactions beyond the gap at which rolling forward stopped. */
void history_bridge_journal(struct check *check);

#endif
