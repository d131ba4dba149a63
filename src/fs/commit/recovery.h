/*
 * Bringing a mount up to date from the journal, and recovering from a power cut.
 *
 * Replay reads no node and follows no data pointer. Recovery copies the last transaction, the only
 * one that can be unstable (I3), into a fresh slot, and records where the old log ends. It takes no
 * free segment, so a recovery that is cut any number of times uses up nothing.
 */
#ifndef MAFS_FS_COMMIT_RECOVERY_H
#define MAFS_FS_COMMIT_RECOVERY_H

#include "fs/commit/commit.h"

/*
 * Starts from commit->master. Writes only if the volume needs it and is not read-only. A gap below
 * an acknowledged transaction turns the file system read-only.
 */
int recovery_run(struct commit *commit);

#endif
