/*
 * Tells the user what --size a tree needs, after it did not fit. That depends on how well the tree
 * compresses and on what the file system keeps for itself, so it is not computed but found by
 * trying the tree on chips in RAM.
 */
#ifndef MAFS_CLI_TREES_POPULATE_SIZE_H
#define MAFS_CLI_TREES_POPULATE_SIZE_H

#include "cli/trees/populate_job.h"

/*
 * Puts the advice in `why`, and always returns -ENOSPC. If the measuring fails, it names no size.
 */
int populate_refuse_size(struct populate_job *job, struct mafs_message *why);

#endif
