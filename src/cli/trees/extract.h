/*
 * Copies a file system to the host: the work behind `mafs extract`. The file system is not trusted,
 * since an image may come from a damaged device or from a stranger.
 */
#ifndef MAFS_CLI_TREES_EXTRACT_H
#define MAFS_CLI_TREES_EXTRACT_H

#include <mafs/mafs.h>

/*
 * Fills the working directory, which must be empty, and writes nothing outside it. Names each file
 * that it cannot copy, and goes on with the others. Returns a status.
 */
int extract_here(struct mafs *fs);

#endif
