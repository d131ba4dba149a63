/* The store that keeps all chips in one sparse file, in which erased blocks take no space. */
#ifndef MAFS_NAND_IMAGE_H
#define MAFS_NAND_IMAGE_H

#include "nand/store.h"

/* `fd` is a file of the layout's size. This takes it over, and closes it if it returns NULL. */
struct store *image_attach(int fd, const struct mafs_sim_config *config,
			   const struct mafs_sim_options *options);
/*
 * Reads the history and the blocks' states into `blocks`, which must be zeroed, since a new block
 * is a hole in the file and is skipped. Returns -EIO if the history is damaged.
 */
int image_load(struct store *store, struct history *history, struct block *blocks);
/* Fills in a new file. The header comes last, so that an unfinished file is not an image. */
int image_seal(struct store *store, const struct history *history, const struct block *blocks);

#endif
