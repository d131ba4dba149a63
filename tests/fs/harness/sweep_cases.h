/* What the power-cut test programs share. */
#ifndef TESTS_FS_HARNESS_SWEEP_CASES_H
#define TESTS_FS_HARNESS_SWEEP_CASES_H

#include "fs/harness/sweep.h"

/* A short workload on an aged file system, which cleans and checkpoints. */
struct cut_plan sweep_plan(uint32_t chips, uint32_t parity, bool paired);
/* Fails the test unless the sweep passes and its workload did what the plan asks. */
struct cut_result assert_sweep_passes(struct cut_plan plan);

#endif
