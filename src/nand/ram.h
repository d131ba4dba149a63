/* The store in RAM. A block takes memory when it is first programmed, until it is erased. */
#ifndef MAFS_NAND_RAM_H
#define MAFS_NAND_RAM_H

#include "nand/store.h"

/* Both return NULL if memory is short. */
struct store *ram_create(const struct mafs_sim_config *config);
/* A copy of a RAM store. The two share each block until one of them changes it. */
struct store *ram_share(struct store *store);

#endif
