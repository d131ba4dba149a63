#include "nand/copy.h"

#include <errno.h>
#include <stdlib.h>

#include "util/number.h"

/* Copies a block's programmed pages. `buffer` has room for STORE_MAX_TRANSFERS pages. */
static int copy_pages(const struct chip *chip, uint32_t block, struct store *to, uint8_t *buffer)
{
	const struct mafs_profile *profile = &chip->sim->config.profile;
	const uint32_t programmed = chip->blocks[block].next_page;
	struct store *from = chip->sim->store;
	int error = 0;

	for (uint32_t first = 0; !error && first < programmed; first += STORE_MAX_TRANSFERS) {
		const uint32_t count = min_u32(programmed - first, STORE_MAX_TRANSFERS);
		struct transfer pages[STORE_MAX_TRANSFERS];

		for (uint32_t i = 0; i < count; i++) {
			pages[i].page = block * profile->block_pages + first + i;
			pages[i].data = buffer + (size_t)i * profile->page_bytes;
		}
		error = from->functions->read_pages(from, chip->index, pages, count);
		if (!error)
			error = to->functions->write_pages(to, chip->index, pages, count);
	}
	return error;
}

/* Clearing gives every page an empty scar, so only the others need to be written. */
static int copy_scars(struct chip *chip, uint32_t block, struct store *to)
{
	const uint32_t pages = chip->sim->config.profile.block_pages;
	int error = to->functions->clear_scars(to, chip->index, block);

	for (uint32_t page = block * pages; !error && page < (block + 1) * pages; page++) {
		struct scar scar;

		error = chip_read_scar(chip, page, &scar);
		if (!error && (scar.flipped_bits || scar.damage.kind != DAMAGE_NONE))
			error = to->functions->write_scar(to, chip->index, page, &scar);
	}
	return error;
}

/* `buffer` has room for a page. */
static int copy_oob(const struct chip *chip, uint32_t block, struct store *to, uint8_t *buffer)
{
	const uint32_t pages = chip->sim->config.profile.block_pages;
	struct store *from = chip->sim->store;
	int error = to->functions->clear_oob(to, chip->index, block);

	for (uint32_t page = block * pages; !error && page < (block + 1) * pages; page++) {
		error = from->functions->read_oob(from, chip->index, page, buffer);
		if (!error)
			error = to->functions->write_oob(to, chip->index, page, buffer);
	}
	return error;
}

int copy_contents(struct mafs_sim *from, struct store *to)
{
	uint8_t *buffer = malloc((size_t)STORE_MAX_TRANSFERS * from->config.profile.page_bytes);
	int error = buffer ? 0 : -ENOMEM;

	for (struct chip *chip = from->chips; chip < from->chips + from->config.chips; chip++) {
		for (uint32_t block = 0; !error && block < from->config.blocks; block++) {
			error = copy_pages(chip, block, to, buffer);
			if (!error && chip->blocks[block].flags & BLOCK_SCARRED)
				error = copy_scars(chip, block, to);
			if (!error && chip->blocks[block].flags & BLOCK_HAS_OOB)
				error = copy_oob(chip, block, to, buffer);
		}
	}
	free(buffer);
	return error;
}
