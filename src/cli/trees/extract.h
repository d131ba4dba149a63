/* Copies an untrusted file system to the host. */
#ifndef MAFS_CLI_TREES_EXTRACT_H
#define MAFS_CLI_TREES_EXTRACT_H

#include <mafs/mafs.h>

/*
 * Fills the working directory, which must be empty, and writes nothing outside it. Names each file
 * that it cannot copy, and goes on with the others. Returns a status.
 */
int extract_here(struct mafs *fs);

#endif
