/*
 * Prints the result of `mafs replay` on standard output: the response times of each kind of call,
 * and then what was replayed, prepared and skipped. Any warnings come first.
 */
#ifndef MAFS_CLI_FORMATS_REPLAY_SUMMARY_H
#define MAFS_CLI_FORMATS_REPLAY_SUMMARY_H

#include "replay/replay.h"

void replay_print_table(const struct replay_result *result);
/* Returns a status. */
int replay_print_json(const struct replay_result *result);

#endif
