/* Copies the chips' contents from one store to another. */
#ifndef MAFS_NAND_COPY_H
#define MAFS_NAND_COPY_H

#include "nand/chip.h"

/* Copies every programmed page and every scar. The caller holds sim_lock(from). */
int copy_contents(struct mafs_sim *from, struct store *to);

#endif
