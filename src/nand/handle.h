/* A simulated chip as an MTD handle. */
#ifndef MAFS_NAND_HANDLE_H
#define MAFS_NAND_HANDLE_H

#include "nand/chip.h"

/* The chip must have its store already, since that decides whether the handle has a `sync`. */
struct mafs_mtd handle_for(struct chip *chip);

#endif
