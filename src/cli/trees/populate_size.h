/* Finds the --size that a tree needs, by trying it on chips in RAM. */
#ifndef MAFS_CLI_TREES_POPULATE_SIZE_H
#define MAFS_CLI_TREES_POPULATE_SIZE_H

#include "cli/trees/populate_job.h"

/* For a tree that did not fit. Puts the size in `why`, and returns -ENOSPC. */
int populate_refuse_size(struct populate_job *job, struct mafs_message *why);

#endif
