/* The rows of `mafs run`, as text on standard output. */
#ifndef MAFS_CLI_RUN_TABLE_H
#define MAFS_CLI_RUN_TABLE_H

#include "cli/run/trial.h"

/* `trials` has one for each row. */
void table_print(const json_t *rows, const struct trial *trials);

#endif
