#include "nand/oob.h"

#include <errno.h>
#include <string.h>

#include "nand/config.h"
#include "nand/sense.h"
#include "util/bytes.h"

enum { MAX_OOB_BYTES = MAFS_MAX_PAGE_BYTES / 2 };

uint32_t sim_oob_bytes(const struct mafs_sim *sim)
{
	return sim_free_oob_bytes(&sim->config.profile);
}

static struct block *block_of(struct chip *chip, uint32_t page)
{
	return &chip->blocks[page / chip->sim->config.profile.block_pages];
}

static int load(struct chip *chip, uint32_t page, uint8_t *oob)
{
	struct store *store = chip->sim->store;

	if (block_of(chip, page)->flags & BLOCK_HAS_OOB)
		return store->functions->read_oob(store, chip->index, page, oob);
	memset(oob, 0xff, sim_oob_bytes(chip->sim));
	return 0;
}

int oob_sense(struct chip *chip, uint32_t page, uint8_t *oob)
{
	struct scar scar;
	int error = load(chip, page, oob);

	if (!error)
		error = sense_damage(chip, page, &scar);
	if (error == -EBADMSG)
		sense_garble(chip, page, oob, sim_oob_bytes(chip->sim));
	return error;
}

int oob_check_erased(struct chip *chip, uint32_t page)
{
	uint8_t oob[MAX_OOB_BYTES];
	const int error = load(chip, page, oob);

	if (error)
		return error;
	return bytes_all(oob, sim_oob_bytes(chip->sim), 0xff) ? 0 : -EPERM;
}

int oob_program(struct chip *chip, uint32_t page, const uint8_t *oob)
{
	struct store *store = chip->sim->store;
	struct block *block = block_of(chip, page);

	if (!sim_oob_bytes(chip->sim))
		return 0;
	if (!(block->flags & BLOCK_HAS_OOB)) {
		const int error = store->functions->clear_oob(store, chip->index,
							      (uint32_t)(block - chip->blocks));

		if (error)
			return error;
		block->flags |= BLOCK_HAS_OOB;
	}
	return store->functions->write_oob(store, chip->index, page, oob);
}

void oob_take_back(struct chip *chip, uint32_t page)
{
	uint8_t oob[MAX_OOB_BYTES];

	if (block_of(chip, page)->flags & BLOCK_HAS_OOB)
		(void)oob_program(chip, page, memset(oob, 0xff, sizeof(oob)));
}

void oob_garble(struct chip *chip, uint32_t page)
{
	uint8_t oob[MAX_OOB_BYTES];

	if (load(chip, page, oob))
		return;
	sense_garble(chip, page, oob, sim_oob_bytes(chip->sim));
	(void)oob_program(chip, page, oob);
}
