/* Writing a master record: for a new tree, or to say that the volume is in use. For the writer. */
#ifndef MAFS_FS_STORE_CHECKPOINT_H
#define MAFS_FS_STORE_CHECKPOINT_H

#include <mafs/mafs.h>

/* Comes before any other write of a mount (I4). Does nothing the second time. */
int checkpoint_open(struct mafs *fs);
/* Makes every change durable in a new tree, and starts the journal afresh. */
int checkpoint_take(struct mafs *fs);
/* The same, with a promise that nothing more is written, so that the heads can be resumed. */
int checkpoint_close(struct mafs *fs);
/* Writes the master of the present tree, recording that the journal is whole up to its position. */
int checkpoint_restate(struct mafs *fs);

#endif
