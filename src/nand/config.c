#include "nand/config.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "nand/bch.h"
#include "util/clock.h"
#include "util/message.h"
#include "util/number.h"

enum {
	BAD_BLOCK_MARKER_BYTES = 2,
	MIN_BUS_BYTES_PER_SECOND = 1000000,
	MOST_UPPER_FACTOR = 20,
	MOST_ECC_MS = 10,
	MAX_TOTAL_BLOCKS = 1 << 22,
};

#define MAX_TOTAL_PAGES (UINT64_C(1) << 31)

/* Times are in nanoseconds. A bus rate of 0 means that moving a page takes no time. */
static const struct mafs_profile presets[] = {
	/* page, OOB, block, ECC; read, program, erase; bus; endurance, pairing; no extras */
	{ "slc", 2048, 64, 64, 4, 25000, 200000, 1500000, 0, 100000, false, 0, 0, 0, 0 },
	{ "mlc", 2048, 64, 128, 8, 25000, 600000, 2000000, 0, 3000, false, 0, 0, 0, 0 },
	{ "tlc", 4096, 224, 192, 16, 75000, 1300000, 4000000, 0, 1000, false, 0, 0, 0, 0 },
	{ "mlc-8k", 8192, 448, 256, 4, 75000, 1300000, 3800000, 0, 3000, false, 0, 0, 0, 0 },
};

const struct mafs_profile *mafs_preset(size_t index)
{
	return index < COUNT_OF(presets) ? &presets[index] : NULL;
}

const struct mafs_profile *mafs_preset_named(const char *name)
{
	for (size_t i = 0; i < COUNT_OF(presets); i++)
		if (strcasecmp(name, presets[i].name) == 0)
			return &presets[i];
	return NULL;
}

/* The name may come from an image and is shown in a terminal, so it must be plain text. */
static int check_name(const struct mafs_profile *profile, struct mafs_message *why)
{
	for (size_t i = 0; i < sizeof(profile->name); i++) {
		const unsigned char letter = (unsigned char)profile->name[i];

		if (!letter)
			return 0;
		if (letter < ' ' || letter > '~')
			break;
	}
	return message_set(why, -EINVAL,
			   "a chip's name must be at most %d printable ASCII characters",
			   MAFS_PROFILE_NAME_BYTES - 1);
}

static int check_geometry(const struct mafs_profile *profile, struct mafs_message *why)
{
	const uint32_t bytes = profile->page_bytes, pages = profile->block_pages;

	if (bytes < MAFS_MIN_PAGE_BYTES || bytes > MAFS_MAX_PAGE_BYTES || bytes & (bytes - 1))
		return message_set(
			why, -EINVAL,
			"a page cannot have %" PRIu32
			" bytes: give a power of two from %d to %d, without the OOB bytes",
			bytes, MAFS_MIN_PAGE_BYTES, MAFS_MAX_PAGE_BYTES);
	if (pages < MAFS_MIN_BLOCK_PAGES || pages > MAFS_MAX_BLOCK_PAGES)
		return message_set(why, -EINVAL,
				   "a block cannot have %" PRIu32 " pages: give %d to %d", pages,
				   MAFS_MIN_BLOCK_PAGES, MAFS_MAX_BLOCK_PAGES);
	if (profile->paired_pages && pages % 2)
		return message_set(why, -EINVAL,
				   "a block of %" PRIu32
				   " pages cannot be paired: give an even number",
				   pages);
	if (profile->oob_bytes > bytes / 2)
		return message_set(why, -EINVAL,
				   "a page of %" PRIu32 " bytes cannot have %" PRIu32
				   " OOB bytes: give at most %" PRIu32,
				   bytes, profile->oob_bytes, bytes / 2);
	return 0;
}

/* The OOB bytes that the chip's controller keeps for itself. */
static uint32_t taken_oob_bytes(const struct mafs_profile *profile)
{
	const struct bch_code code = sim_ecc(profile);

	return BAD_BLOCK_MARKER_BYTES +
	       profile->page_bytes / code.data_bytes * bch_parity_bytes(code);
}

uint32_t sim_free_oob_bytes(const struct mafs_profile *profile)
{
	return profile->oob_bytes - taken_oob_bytes(profile);
}

/* The OOB bytes must have room for the bad-block marker and for each sector's ECC parity. */
static int check_reliability(const struct mafs_profile *profile, struct mafs_message *why)
{
	const struct bch_code code = sim_ecc(profile);
	uint32_t needed;

	if (code.data_bytes != BCH_SHORT_BYTES && code.data_bytes != BCH_LONG_BYTES)
		return message_set(why, -EINVAL,
				   "an ECC sector cannot have %" PRIu32 " bytes: give 512 or 1024",
				   code.data_bytes);
	if (code.strength < 1 || code.strength > bch_most_strength(code))
		return message_set(why, -EINVAL,
				   "ECC cannot correct %" PRIu32 " bits in %" PRIu32
				   " bytes: give 1 to %" PRIu32,
				   code.strength, code.data_bytes, bch_most_strength(code));
	needed = taken_oob_bytes(profile);
	if (profile->oob_bytes < needed)
		return message_set(why, -EINVAL,
				   "ECC of %" PRIu32 " bits in %" PRIu32 " bytes needs %" PRIu32
				   " OOB bytes and the page has %" PRIu32
				   ": give fewer bits or more bytes",
				   code.strength, code.data_bytes, needed, profile->oob_bytes);
	if (!profile->endurance)
		return message_set(why, -EINVAL, "the endurance must be at least 1 erase cycle");
	return 0;
}

/* The upper bounds are far above any real chip. They catch a time given in the wrong unit. */
static int check_times(const struct mafs_profile *profile, struct mafs_message *why)
{
	const struct {
		const char *name;
		uint64_t ns, most_ms;
	} times[] = {
		{ "read", profile->read_ns, 10 },
		{ "program", profile->program_ns, 100 },
		{ "erase", profile->erase_ns, 1000 },
	};

	for (size_t i = 0; i < COUNT_OF(times); i++)
		if (!times[i].ns || times[i].ns > times[i].most_ms * NS_PER_MS)
			return message_set(why, -EINVAL,
					   "the %s time must be above 0 and at most %" PRIu64
					   " ms: check its unit",
					   times[i].name, times[i].most_ms);
	if (profile->bus_bytes_per_second &&
	    profile->bus_bytes_per_second < MIN_BUS_BYTES_PER_SECOND)
		return message_set(why, -EINVAL,
				   "the bus rate must be at least 1 MB/s: check its unit");
	return 0;
}

/* Here too the upper bound is there to catch a wrong unit. */
static int check_upper_time(const char *name, uint64_t upper_ns, uint64_t lower_ns,
			    struct mafs_message *why)
{
	if (!upper_ns || (upper_ns >= lower_ns && upper_ns <= MOST_UPPER_FACTOR * lower_ns))
		return 0;
	return message_set(why, -EINVAL,
			   "the upper pages' %s time must be 1 to %d times the %s time: check both",
			   name, MOST_UPPER_FACTOR, name);
}

static int check_extra_times(const struct mafs_profile *profile, struct mafs_message *why)
{
	if ((profile->upper_read_ns || profile->upper_program_ns) && profile->block_pages % 2)
		return message_set(why, -EINVAL,
				   "a block of %" PRIu32
				   " pages cannot have upper pages: give an even number",
				   profile->block_pages);
	if (profile->ecc_ns > MOST_ECC_MS * NS_PER_MS)
		return message_set(why, -EINVAL,
				   "the ECC time must be at most %d ms: check its unit",
				   MOST_ECC_MS);
	const int error = check_upper_time("read", profile->upper_read_ns, profile->read_ns, why);

	return error ? error
		     : check_upper_time("program", profile->upper_program_ns, profile->program_ns,
					why);
}

int mafs_profile_check(const struct mafs_profile *profile, struct mafs_message *why)
{
	int error = check_name(profile, why);

	if (!error)
		error = check_geometry(profile, why);
	if (!error)
		error = check_reliability(profile, why);
	if (!error)
		error = check_times(profile, why);
	return error ? error : check_extra_times(profile, why);
}

/* The number of blocks bounds the memory for their states, and page numbers must fit 32 bits. */
static uint64_t most_blocks(const struct mafs_profile *profile)
{
	return min_u64(MAX_TOTAL_BLOCKS, MAX_TOTAL_PAGES / profile->block_pages);
}

uint64_t sim_most_bytes(const struct mafs_profile *profile)
{
	return most_blocks(profile) * profile->block_pages * profile->page_bytes;
}

static int check_size(const struct mafs_sim_config *config, struct mafs_message *why)
{
	if (config->chips < 1 || config->chips > MAFS_MAX_CHIPS)
		return message_set(why, -EINVAL, "there cannot be %" PRIu32 " chips: give 1 to %d",
				   config->chips, MAFS_MAX_CHIPS);
	if (config->channels > MAFS_MAX_CHIPS)
		return message_set(why, -EINVAL,
				   "there cannot be %" PRIu32 " channels: give 1 to %d",
				   config->channels, MAFS_MAX_CHIPS);
	if (!config->blocks)
		return message_set(why, -EINVAL,
				   "the size is less than a block for each chip: give more");
	if ((uint64_t)config->chips * config->blocks > most_blocks(&config->profile))
		return message_set(why, -EINVAL,
				   "the size is too large for these chips: give at most %" PRIu64
				   "M",
				   sim_most_bytes(&config->profile) / MIB);
	return 0;
}

int sim_config_check(const struct mafs_sim_config *config, struct mafs_message *why)
{
	int error = mafs_profile_check(&config->profile, why);

	if (!error)
		error = check_size(config, why);
	if (error)
		return error;
	/*
	 * These comparisons are negated so that NaN, which fails all comparisons, is refused too.
	 */
	if (!(config->bad_block_percent >= 0 &&
	      config->bad_block_percent <= SIM_MAX_BAD_BLOCK_PERCENT))
		return message_set(why, -EINVAL,
				   "the share of bad blocks must be from 0 to %d percent",
				   SIM_MAX_BAD_BLOCK_PERCENT);
	if (!(config->bit_error_rate >= 0 && config->bit_error_rate <= SIM_MAX_BIT_ERROR_RATE))
		return message_set(why, -EINVAL,
				   "the bit error rate must be from 0 to %g, such as 1e-6",
				   SIM_MAX_BIT_ERROR_RATE);
	return 0;
}
