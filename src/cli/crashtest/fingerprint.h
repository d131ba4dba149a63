/* Tells whether two sets of chips hold the same files. */
#ifndef MAFS_CLI_CRASHTEST_FINGERPRINT_H
#define MAFS_CLI_CRASHTEST_FINGERPRINT_H

#include "cli/chips/chips.h"

/*
 * A hash of all that the next mount would show, but for times. 0 if some of it cannot be read.
 * The chips are left as they are.
 */
uint64_t fingerprint_chips(const struct chips *chips);

#endif
