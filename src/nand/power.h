/* The power supply that all chips share. Everything here needs sim_lock(). */
#ifndef MAFS_NAND_POWER_H
#define MAFS_NAND_POWER_H

#include "nand/chip.h"

/* Begins a power-on. The chips must be idle. */
void power_reset(struct mafs_sim *sim, enum mafs_clock clock);
/* Before an operation. A power-on in which nothing happens does not count. */
void power_count_use(struct mafs_sim *sim);
/* After `op` was started alone: cuts the power in it, if it is the one that the cut waits for. */
void power_count_write(struct chip *chip, struct mafs_op *op);

#endif
