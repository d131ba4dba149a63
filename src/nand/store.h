/*
 * A store keeps the chips' contents, in RAM or in an image. It knows none of NAND's rules.
 *
 * Calls for one chip do not overlap, except for `sync`; calls for different chips may. A full host
 * disk gives -ENOSPC and any other fault of the host -EREMOTEIO, so that neither can be mistaken
 * for a fault of the chip.
 */
#ifndef MAFS_NAND_STORE_H
#define MAFS_NAND_STORE_H

#include "nand/cells.h"

enum { STORE_MAX_TRANSFERS = 64 };

struct store;

/* One page to move: its number on the chip, and a buffer of one page, without the OOB bytes. */
struct transfer {
	uint32_t page;
	void *data;
};

struct store_functions {
	/* Only pages that were written may be read. The caller makes up the erased ones itself. */
	int (*read_pages)(struct store *store, uint32_t chip, const struct transfer *pages,
			  size_t count);
	/* Writes consecutive pages of one block. What the block held after them may be lost. */
	int (*write_pages)(struct store *store, uint32_t chip, const struct transfer *pages,
			   size_t count);
	/* Gives every page of the block an empty scar. That must come before the next two. */
	int (*clear_scars)(struct store *store, uint32_t chip, uint32_t block);
	int (*read_scar)(struct store *store, uint32_t chip, uint32_t page, struct scar *scar);
	int (*write_scar)(struct store *store, uint32_t chip, uint32_t page,
			  const struct scar *scar);
	/* Sets the free OOB bytes of every page of the block to 0xFF. The next two need that done.
	 */
	int (*clear_oob)(struct store *store, uint32_t chip, uint32_t block);
	int (*read_oob)(struct store *store, uint32_t chip, uint32_t page, uint8_t *oob);
	int (*write_oob)(struct store *store, uint32_t chip, uint32_t page, const uint8_t *oob);
	/* The block's pages, scars and OOB bytes are no longer needed. */
	void (*discard)(struct store *store, uint32_t chip, uint32_t block);
	int (*close)(struct store *store);

	/* These three are NULL in a store that does not outlive the process. */
	int (*save_block)(struct store *store, uint32_t chip, uint32_t block,
			  const struct block *state);
	int (*save_history)(struct store *store, const struct history *history);
	/* Returns when what was written for the chip would survive a crash of the host. */
	int (*sync)(struct store *store, uint32_t chip);
};

/* Each kind of store has this as its first field, so a pointer to it can be cast to the whole. */
struct store {
	const struct store_functions *functions;
};

/* Whether the store outlives the process, as an image does. */
static inline bool store_is_lasting(const struct store *store)
{
	return store->functions->save_block != NULL;
}

#endif
