/*
 * Where the chips' contents are kept: RAM, or an image. A store knows no NAND rule.
 *
 * Calls for one chip do not overlap, except for `sync`; calls for different chips may. A full
 * host disk is -ENOSPC and any other fault of the host -EREMOTEIO, so none looks like a chip's own.
 */
#ifndef MAFS_NAND_STORE_H
#define MAFS_NAND_STORE_H

#include "nand/cells.h"

enum { STORE_MAX_TRANSFERS = 64 };

struct store;

struct transfer {
	uint32_t page;
	void *data;
};

struct store_functions {
	/* Only pages that were written. */
	int (*read_pages)(struct store *store, uint32_t chip, const struct transfer *pages,
			  size_t count);
	/* Consecutive pages of one block. Those after them in the block may be lost. */
	int (*write_pages)(struct store *store, uint32_t chip, const struct transfer *pages,
			   size_t count);
	/* Gives every page of the block an empty scar. The next two need that done. */
	int (*clear_scars)(struct store *store, uint32_t chip, uint32_t block);
	int (*read_scar)(struct store *store, uint32_t chip, uint32_t page, struct scar *scar);
	int (*write_scar)(struct store *store, uint32_t chip, uint32_t page,
			  const struct scar *scar);
	/* The block's pages and scars are no longer needed. */
	void (*discard)(struct store *store, uint32_t chip, uint32_t block);
	int (*close)(struct store *store);

	/* These three are NULL in a store that does not outlive the process. */
	int (*save_block)(struct store *store, uint32_t chip, uint32_t block,
			  const struct block *state);
	int (*save_history)(struct store *store, const struct history *history);
	/* Returns when what was written for the chip would survive a crash of the host. */
	int (*sync)(struct store *store, uint32_t chip);
};

/* The first member of each kind of store. */
struct store {
	const struct store_functions *functions;
};

static inline bool store_is_lasting(const struct store *store)
{
	return store->functions->save_block != NULL;
}

#endif
