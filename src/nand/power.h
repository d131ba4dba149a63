/*
 * The power supply that all chips share. Everything here needs sim_lock().
 *
 * A cut can leave the write in flight in four states, and software must survive each: as if it had
 * not begun, as if it had finished, unreadable, or unstable, which reads right at first and fails
 * later. After the cut every operation gives -ESHUTDOWN, until the next power-on.
 */
#ifndef MAFS_NAND_POWER_H
#define MAFS_NAND_POWER_H

#include "nand/chip.h"

/* Begins a power-on. The chips must be idle. */
void power_reset(struct mafs_sim *sim, enum mafs_clock clock);
/* Call it before an operation. Only a power-on that does something ages the unstable pages. */
void power_count_use(struct mafs_sim *sim);
/* Counts a write that was started by itself, and cuts the power during it if its turn has come. */
void power_count_write(struct chip *chip, struct mafs_op *op);

#endif
