/* Copies the chips' contents from one store to another. */
#ifndef MAFS_NAND_COPY_H
#define MAFS_NAND_COPY_H

#include "nand/chip.h"

/* Every programmed page and every scar. Needs sim_lock(). */
int copy_contents(struct mafs_sim *from, struct store *to);

#endif
