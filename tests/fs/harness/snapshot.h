/* Reads a whole mounted file system into a model. */
#ifndef TESTS_FS_HARNESS_SNAPSHOT_H
#define TESTS_FS_HARNESS_SNAPSHOT_H

#include "fs/harness/model.h"
#include "fs/harness/rig.h"

/* Any error is a failure. The caller frees the model either way. */
bool snapshot_take(struct rig *rig, struct model *model);

#endif
