/* Faults and power cuts, as the lines of text that DIR/.mafs/control takes. */
#ifndef MAFS_FUSE_FAULTS_H
#define MAFS_FUSE_FAULTS_H

#include <mafs/sim.h>

/* By enum mafs_tear, ending with NULL. */
extern const char *const fault_tear_names[];

/*
 * Obeys "powercut [N [TEAR]]", "kill-chip CHIP", "fail-program N", "fail-erase N",
 * "flip-bits CHIP PAGE BITS" or "age YEARS". -EINVAL for anything else.
 */
int fault_inject(struct mafs_sim *sim, const char *line);

#endif
