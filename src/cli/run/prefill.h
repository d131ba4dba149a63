/* Brings fresh flash to the state that long use would leave it in. */
#ifndef MAFS_CLI_RUN_PREFILL_H
#define MAFS_CLI_RUN_PREFILL_H

#include "cli/chips/chips.h"
#include "cli/host/signals.h"

enum { PREFILL_MAX_PERCENT = 95 };

/* The first pass over the flash meets only erased blocks, and the second the untouched file. */
enum { PREFILL_PASSES = 3 };

/*
 * Fills `percent` of the capacity with the incompressible file .prefill, then overwrites it at
 * random until the cleaner has been round the flash. The chips must be on the virtual clock. Stops
 * early at a signal. Returns a status.
 */
int prefill(const struct chips *chips, double percent, uint64_t seed, struct signals *signals);

#endif
