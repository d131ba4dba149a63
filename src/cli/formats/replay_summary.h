/*
 * Prints the result of `mafs replay` on standard output: the response times of each kind of call,
 * and then what was replayed, prepared and skipped. Any warnings come first.
 */
#ifndef MAFS_CLI_FORMATS_REPLAY_SUMMARY_H
#define MAFS_CLI_FORMATS_REPLAY_SUMMARY_H

#include "replay/replay.h"

/* Prints a table for people, with a row for each system call that was repeated. */
void replay_print_table(const struct replay_result *result);
/* Prints one JSON object, whose keys scripts rely on. Returns a status. */
int replay_print_json(const struct replay_result *result);

#endif
