/* A row of `mafs run` for a file system other than mafs. */
#ifndef MAFS_CLI_RUN_PEER_TRIAL_H
#define MAFS_CLI_RUN_PEER_TRIAL_H

#include "cli/run/trial.h"

/* As trial_run(). */
int peer_trial_run(struct comparison *comparison, const struct trial *trial);

#endif
