/* Prints the result of a replay on standard output. */
#ifndef MAFS_CLI_FORMATS_REPLAY_SUMMARY_H
#define MAFS_CLI_FORMATS_REPLAY_SUMMARY_H

#include "replay/replay.h"

void replay_print_table(const struct replay_result *result);
/* Returns a status. */
int replay_print_json(const struct replay_result *result);

#endif
