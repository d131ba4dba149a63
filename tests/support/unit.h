/* cmocka, with the headers that it needs first, and the seed of a random test. */
#ifndef TESTS_SUPPORT_UNIT_H
#define TESTS_SUPPORT_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* $MAFS_SEED if it is set, else `fallback`. Prints the setting that repeats the run. */
uint64_t unit_seed(uint64_t fallback);

/* Ends a slow program that starts no thread as skipped, if the build is for finding races. */
void unit_skip_under_tsan(void);

#endif
