/* Checks the file system in dumps before they are loaded, since no label shows shifted blocks. */
#ifndef MAFS_CLI_CHIPS_DUMP_CHECK_H
#define MAFS_CLI_CHIPS_DUMP_CHECK_H

#include "cli/chips/dump_files.h"

/*
 * Refuses dumps in which bad blocks seem to have moved the data. Other damage gets a warning, so
 * that fsck can be run on the copy. Returns a status.
 */
int dump_check(struct dump_files *files);

#endif
