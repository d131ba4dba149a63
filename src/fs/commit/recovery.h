/*
 * Bringing a mount up to date from the journal, and recovering from a power cut.
 *
 * After rolling forward (roll.h), recovery copies the last transaction into a fresh slot, because
 * it is the only one that may read well now and fail later (I3). It then writes a master that says
 * where the old journal ends. It takes no free segment, so a recovery that is cut any number of
 * times uses up nothing.
 */
#ifndef MAFS_FS_COMMIT_RECOVERY_H
#define MAFS_FS_COMMIT_RECOVERY_H

#include "fs/commit/commit.h"

/*
 * Rolls forward from commit->master, which chain_load() has filled in. It writes only if the volume
 * needs that and is not read-only. If a transaction that was acknowledged is missing, the file
 * system turns read-only.
 */
int recovery_run(struct commit *commit);

#endif
