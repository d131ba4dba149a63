/* What a crash test says and keeps about a cut that its check did not survive. */
#ifndef MAFS_CLI_CRASHTEST_EVIDENCE_H
#define MAFS_CLI_CRASHTEST_EVIDENCE_H

#include "cli/crashtest/stage.h"

/* The last line of a stage's output, cut out of it in place; "no output" if there is none. */
const char *evidence_last_line(struct stage_result *result);
/* One line on standard output. */
void evidence_print_failure(uint64_t cut, struct stage_result *check);
/* Makes sure that images can be kept in --keep, if it was given. Returns a status. */
int evidence_prepare(const struct args *args);
/*
 * Writes `chips` to a new image, in --keep or else a new temporary directory, and prints its path
 * and the command line that repeats the cut. Returns a status.
 */
int evidence_keep(const struct args *args, const struct chips *chips, uint64_t cut);

#endif
