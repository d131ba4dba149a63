/*
 * The store that keeps the chips in RAM. A block takes memory only from its first program until its
 * erase, so a large array that is mostly empty costs little.
 */
#ifndef MAFS_NAND_RAM_H
#define MAFS_NAND_RAM_H

#include "nand/store.h"

/* Both return NULL if memory is short. */
struct store *ram_create(const struct mafs_sim_config *config);
/* A copy of a RAM store. The two share each block until one of them changes it. */
struct store *ram_share(struct store *store);

#endif
