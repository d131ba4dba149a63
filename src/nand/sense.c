/*
 * The store keeps pages as they were programmed. Which bits have flipped follows from the seed, so
 * a sector's parity is computed only when it has flips: then they are applied to data and parity
 * alike, and the decoder sees nothing else.
 */
#include "nand/sense.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "nand/bch.h"
#include "nand/config.h"
#include "nand/wear.h"
#include "util/number.h"

/* A sector's data bits and then its parity bits, set where they have flipped. */
struct flips {
	uint32_t count;
	uint8_t mask[BCH_LONG_BYTES + BCH_MAX_PARITY_BYTES];
};

/* Returns false if the bit had flipped already, in which case it stays flipped. */
static bool flip(struct flips *flips, uint64_t bit)
{
	const uint8_t value = (uint8_t)(0x80 >> bit % 8);

	if (!flips->count)
		memset(flips->mask, 0, sizeof(flips->mask));
	if (flips->mask[bit / 8] & value)
		return false;
	flips->mask[bit / 8] |= value;
	flips->count++;
	return true;
}

/*
 * Adds the flips that come from wear and age. Their number has a Poisson distribution: bits flip
 * until the product of the draws falls below `clean_chance`, the chance of no flip at all. The
 * draws are always the same, so as a page ages it keeps its flips and gains more.
 */
static void add_decay(struct flips *flips, uint64_t random, uint32_t bits, double clean_chance)
{
	double product = wear_fraction(&random);

	while (product > clean_chance) {
		flip(flips, random_below(&random, bits));
		product *= wear_fraction(&random);
	}
}

/* Adds the flips that mafs_sim_flip_bits() asked for, each in a different bit of the data. */
static void add_injected(struct flips *flips, uint64_t random, uint32_t bits, uint32_t data_bits)
{
	while (flips->count < min_u32(bits, data_bits))
		flip(flips, random_below(&random, data_bits));
}

/* Runs the real decoder, so too many flips can be corrected wrongly, just as on a real chip. */
static int flip_and_correct(struct chip *chip, const struct flips *flips, uint8_t *sector)
{
	const struct bch_code code = sim_ecc(&chip->sim->config.profile);
	uint8_t parity[BCH_MAX_PARITY_BYTES];

	if (!chip->bch)
		chip->bch = bch_create(code);
	if (!chip->bch)
		return -ENOMEM;
	bch_encode(chip->bch, sector, parity);
	for (size_t i = 0; i < code.data_bytes; i++)
		sector[i] ^= flips->mask[i];
	for (size_t i = 0; i < bch_parity_bytes(code); i++)
		parity[i] ^= flips->mask[code.data_bytes + i];
	return bch_decode(chip->bch, sector, parity);
}

/*
 * Returns the worst sector's count of corrected bits, or -EUCLEAN from 3/4 of the ECC's strength.
 */
static int sense_sectors(struct chip *chip, uint32_t page, const struct block *block,
			 uint32_t injected_bits, uint8_t *data)
{
	const struct mafs_profile *profile = &chip->sim->config.profile;
	const struct bch_code code = sim_ecc(profile);
	const uint32_t sectors = profile->page_bytes / code.data_bytes;
	const uint32_t bits = 8 * code.data_bytes + bch_parity_bits(code);
	const double clean_chance = exp(-wear_bit_error_rate(chip->sim, block) * bits);
	const uint64_t injection = wear_seed(chip, CHANCE_FLIP, page, block->erases);
	uint64_t decay = wear_seed(chip, CHANCE_DECAY, page, block->erases);
	uint32_t most = 0, total = 0;
	int error = 0;

	for (size_t sector = 0; sector < sectors; sector++) {
		struct flips flips;
		int result;

		flips.count = 0;
		if (sector == injection % sectors)
			add_injected(&flips, injection, injected_bits, 8 * code.data_bytes);
		add_decay(&flips, random_next(&decay), bits, clean_chance);
		result = flips.count
				 ? flip_and_correct(chip, &flips, data + sector * code.data_bytes)
				 : 0;
		if (result < 0) {
			error = result;
			continue;
		}
		most = max_u32(most, (uint32_t)result);
		total += (uint32_t)result;
	}
	if (error)
		return error;
	chip->ecc.bits += total;
	return 4 * most >= 3 * profile->ecc_bits ? -EUCLEAN : (int)most;
}

void sense_garble(const struct chip *chip, uint32_t page, uint8_t *data, size_t bytes)
{
	const struct block *block = &chip->blocks[page / chip->sim->config.profile.block_pages];
	uint64_t random = wear_seed(chip, CHANCE_TEAR, page, block->erases);

	for (size_t i = 0; i < bytes; i += 8)
		data[i] ^= (uint8_t)random_next(&random);
}

int sense_damage(struct chip *chip, uint32_t page, struct scar *scar)
{
	const uint32_t block_pages = chip->sim->config.profile.block_pages;
	const uint32_t power_on = chip->sim->history.power_ons;
	const int error = chip_read_scar(chip, page, scar);

	if (error)
		return error;
	if (!block_is_readable(&chip->blocks[page / block_pages], page % block_pages, power_on) ||
	    !damage_is_readable(&scar->damage, power_on))
		return -EBADMSG;
	return 0;
}

/*
 * Damage from a cut or a failed block comes first, since no ECC can help there. Without it, and
 * with no source of flipped bits, the page is returned as stored and the ECC is skipped.
 */
int sense_page(struct chip *chip, uint32_t page, uint8_t *data)
{
	const struct mafs_sim_config *config = &chip->sim->config;
	struct scar scar;
	const int error = sense_damage(chip, page, &scar);

	if (error == -EBADMSG)
		sense_garble(chip, page, data, config->profile.page_bytes);
	if (error || (!scar.flipped_bits && config->bit_error_rate == 0))
		return error;
	return sense_sectors(chip, page, &chip->blocks[page / config->profile.block_pages],
			     scar.flipped_bits, data);
}
