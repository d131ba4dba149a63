/* The sound volumes that the fuzzers start from. They hold some of everything. */
#ifndef TESTS_FUZZ_SPECIMEN_H
#define TESTS_FUZZ_SPECIMEN_H

#include "fuzz/flash.h"

enum specimen { SPECIMEN_UNMOUNTED, SPECIMEN_CUT, SPECIMEN_RECOVERED, SPECIMENS };

/* Made at the first call, and kept. */
const struct fuzzed_flash *specimen(enum specimen which);

#endif
