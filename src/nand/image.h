/* The store in one sparse file. */
#ifndef MAFS_NAND_IMAGE_H
#define MAFS_NAND_IMAGE_H

#include "nand/store.h"

/* Takes over `fd`, a file of the layout's size, also when memory is short and it returns NULL. */
struct store *image_attach(int fd, const struct mafs_sim_config *config,
			   const struct mafs_sim_options *options);
/* Reads the history and the blocks that are not new. `blocks` must be zeroed. -EIO: damaged. */
int image_load(struct store *store, struct history *history, struct block *blocks);
/* Fills in a new file. The header comes last, so that an unfinished file is not an image. */
int image_seal(struct store *store, const struct history *history, const struct block *blocks);

#endif
