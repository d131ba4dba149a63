/* libFuzzer's entry point for the reading of strace logs. It touches no file system. */
#ifndef TESTS_REPLAY_FUZZ_REPLAY_H
#define TESTS_REPLAY_FUZZ_REPLAY_H

#include <stddef.h>
#include <stdint.h>

/* Aborts if the log gives an action that could not safely be carried out. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes);

#endif
