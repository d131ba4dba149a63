/*
 * Checks the file system in dumps before they are loaded.
 *
 * A dump is read by position, so it must have one block for each block that the volume expects. If
 * nanddump padded a bad block where the volume had skipped it, or the other way round, all later
 * blocks are shifted. The labels are still valid then, and only a check of the files shows it.
 */
#ifndef MAFS_CLI_CHIPS_DUMP_CHECK_H
#define MAFS_CLI_CHIPS_DUMP_CHECK_H

#include "cli/chips/dump_files.h"

/*
 * Refuses dumps in which bad blocks seem to have moved the data. Other damage gets a warning, so
 * that fsck can be run on the copy. Returns a status.
 */
int dump_check(struct dump_files *files);

#endif
