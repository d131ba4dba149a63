#include "nand/image_format.h"

#include <errno.h>
#include <string.h>

#include "nand/config.h"
#include "util/bytes.h"
#include "util/number.h"

enum {
	VERSION = 1,
	FEATURES_TO_READ_OFFSET = 12,
	FEATURE_OOB = 1,
	FEATURE_LONG_SECTORS = 2,
	/* A release that does not know these can read the pages, but would time them wrongly. */
	FEATURE_CHANNELS = 1,
	FEATURE_EXTRA_TIMES = 2,
	/* The feature flags that this release knows. */
	FEATURES_TO_READ = FEATURE_OOB | FEATURE_LONG_SECTORS,
	FEATURES_TO_WRITE = FEATURE_CHANNELS | FEATURE_EXTRA_TIMES,
	CRC_BYTES = 4,
	AREA_ALIGNMENT = 65536,
};

static const char magic[8] = { 'M', 'A', 'F', 'S', 'N', 'A', 'N', 'D' };

_Static_assert(sizeof(double) == sizeof(uint64_t), "rates are stored as IEEE 754 binary64");
_Static_assert(12 + 4 * MAFS_MAX_CHIPS + 16 * MAX_PENDING_FAILURES + CRC_BYTES <=
		       IMAGE_HISTORY_BYTES,
	       "the history fits one sector of the host's disk");

/* Each area starts on a boundary of the host's blocks, so that erasing can punch whole holes. */
static uint64_t align(uint64_t offset)
{
	return divide_up(offset, AREA_ALIGNMENT) * AREA_ALIGNMENT;
}

struct image_layout image_layout_for(const struct mafs_sim_config *config)
{
	const uint64_t blocks = sim_config_total_blocks(config);
	const uint64_t pages = blocks * config->profile.block_pages;
	struct image_layout layout;

	layout.scars_offset = align(IMAGE_BLOCKS_OFFSET + blocks * IMAGE_BLOCK_BYTES);
	layout.pages_offset = align(layout.scars_offset + pages * IMAGE_SCAR_BYTES);
	layout.file_bytes = layout.pages_offset + pages * config->profile.page_bytes;
	layout.oob_offset = align(layout.file_bytes);
	return layout;
}

/* A record is its fields, zeros, and the checksum of both. */
static struct writer begin_record(uint8_t *bytes, size_t size)
{
	return writer_over(memset(bytes, 0, size), size);
}

static void seal_record(struct writer *writer)
{
	writer->used = writer->capacity - CRC_BYTES;
	write_u32(writer, bytes_crc(0, writer->data, writer->used));
}

static bool record_is_sound(const uint8_t *bytes, size_t size)
{
	struct reader reader = reader_over(bytes + size - CRC_BYTES, CRC_BYTES);

	return read_u32(&reader) == bytes_crc(0, bytes, size - CRC_BYTES);
}

union binary64 {
	double value;
	uint64_t bits;
};

static void write_profile(struct writer *writer, const struct mafs_profile *profile)
{
	char name[MAFS_PROFILE_NAME_BYTES] = { 0 };

	memcpy(name, profile->name, strnlen(profile->name, sizeof(name)));
	write_bytes(writer, name, sizeof(name));
	write_u32(writer, profile->page_bytes);
	write_u32(writer, profile->oob_bytes);
	write_u32(writer, profile->block_pages);
	write_u32(writer, profile->ecc_bits);
	write_u32(writer, profile->endurance);
	write_u32(writer, profile->paired_pages);
	write_u64(writer, profile->read_ns);
	write_u64(writer, profile->program_ns);
	write_u64(writer, profile->erase_ns);
	write_u64(writer, profile->bus_bytes_per_second);
}

static void read_profile(struct reader *reader, struct mafs_profile *profile)
{
	for (size_t i = 0; i < sizeof(profile->name); i++)
		profile->name[i] = (char)read_u8(reader);
	profile->page_bytes = read_u32(reader);
	profile->oob_bytes = read_u32(reader);
	profile->block_pages = read_u32(reader);
	profile->ecc_bits = read_u32(reader);
	profile->endurance = read_u32(reader);
	profile->paired_pages = read_u32(reader) != 0;
	profile->read_ns = read_u64(reader);
	profile->program_ns = read_u64(reader);
	profile->erase_ns = read_u64(reader);
	profile->bus_bytes_per_second = read_u64(reader);
}

static uint32_t features_to_write(const struct mafs_sim_config *config)
{
	const struct mafs_profile *profile = &config->profile;
	const bool extra_times =
		profile->upper_read_ns || profile->upper_program_ns || profile->ecc_ns;

	return (sim_shares_channels(config) ? FEATURE_CHANNELS : 0) |
	       (extra_times ? FEATURE_EXTRA_TIMES : 0);
}

void image_encode_header(const struct mafs_sim_config *config, uint8_t *bytes)
{
	struct writer writer = begin_record(bytes, IMAGE_HEADER_BYTES);

	write_bytes(&writer, magic, sizeof(magic));
	write_u32(&writer, VERSION);
	write_u32(&writer,
		  config->profile.ecc_sector_bytes == BCH_LONG_BYTES ? FEATURE_LONG_SECTORS : 0);
	write_u32(&writer, features_to_write(config));
	write_u32(&writer, 0); /* features that may be ignored */
	write_profile(&writer, &config->profile);
	write_u32(&writer, config->chips);
	write_u32(&writer, config->blocks);
	write_u64(&writer, (union binary64){ .value = config->bad_block_percent }.bits);
	write_u64(&writer, (union binary64){ .value = config->bit_error_rate }.bits);
	write_u64(&writer, config->seed);
	write_u32(&writer, sim_shares_channels(config) ? config->channels : 0);
	write_u64(&writer, config->profile.upper_read_ns);
	write_u64(&writer, config->profile.upper_program_ns);
	write_u64(&writer, config->profile.ecc_ns);
	seal_record(&writer);
}

void image_header_add_oob(uint8_t *bytes)
{
	struct writer writer = writer_over(bytes, IMAGE_HEADER_BYTES);

	bytes[FEATURES_TO_READ_OFFSET] |= FEATURE_OOB;
	seal_record(&writer);
}

int image_decode_header(const uint8_t *bytes, bool read_only, struct mafs_sim_config *config)
{
	struct reader reader =
		reader_over(bytes + sizeof(magic), IMAGE_HEADER_BYTES - sizeof(magic));
	const uint32_t version = read_u32(&reader);
	const uint32_t to_read = read_u32(&reader), to_write = read_u32(&reader);

	if (memcmp(bytes, magic, sizeof(magic)) != 0)
		return -EMEDIUMTYPE;
	if (version > VERSION) /* which may keep its checksum elsewhere */
		return -EPROTONOSUPPORT;
	if (version == 0 || !record_is_sound(bytes, IMAGE_HEADER_BYTES))
		return -EIO;
	if (to_read & ~(uint32_t)FEATURES_TO_READ)
		return -EPROTONOSUPPORT;
	if (to_write & ~(uint32_t)FEATURES_TO_WRITE && !read_only)
		return -EROFS;
	read_u32(&reader);
	memset(config, 0, sizeof(*config));
	read_profile(&reader, &config->profile);
	config->profile.ecc_sector_bytes = to_read & FEATURE_LONG_SECTORS ? BCH_LONG_BYTES : 0;
	config->chips = read_u32(&reader);
	config->blocks = read_u32(&reader);
	config->bad_block_percent = (union binary64){ .bits = read_u64(&reader) }.value;
	config->bit_error_rate = (union binary64){ .bits = read_u64(&reader) }.value;
	config->seed = read_u64(&reader);
	const uint32_t channels = read_u32(&reader);

	config->channels = to_write & FEATURE_CHANNELS ? channels : 0;
	if (to_write & FEATURE_EXTRA_TIMES) {
		config->profile.upper_read_ns = read_u64(&reader);
		config->profile.upper_program_ns = read_u64(&reader);
		config->profile.ecc_ns = read_u64(&reader);
	}
	return sim_config_check(config, NULL) ? -EIO : 0;
}

void image_encode_history(const struct history *history, uint8_t *bytes)
{
	struct writer writer = begin_record(bytes, IMAGE_HISTORY_BYTES);

	write_u32(&writer, history->power_ons);
	write_u32(&writer, history->age_hours);
	write_u32(&writer, history->dead_chips);
	for (size_t i = 0; i < MAFS_MAX_CHIPS; i++)
		write_u32(&writer, history->replacements[i]);
	for (size_t i = 0; i < MAX_PENDING_FAILURES; i++) {
		write_u64(&writer, history->programs.after_ops[i]);
		write_u64(&writer, history->erases.after_ops[i]);
	}
	seal_record(&writer);
}

int image_decode_history(const uint8_t *bytes, struct history *history)
{
	struct reader reader = reader_over(bytes, IMAGE_HISTORY_BYTES);

	if (!record_is_sound(bytes, IMAGE_HISTORY_BYTES))
		return -EIO;
	history->power_ons = read_u32(&reader);
	history->age_hours = read_u32(&reader);
	history->dead_chips = read_u32(&reader);
	for (size_t i = 0; i < MAFS_MAX_CHIPS; i++)
		history->replacements[i] = read_u32(&reader);
	for (size_t i = 0; i < MAX_PENDING_FAILURES; i++) {
		history->programs.after_ops[i] = read_u64(&reader);
		history->erases.after_ops[i] = read_u64(&reader);
	}
	return 0;
}

static void write_damage(struct writer *writer, const struct damage *damage)
{
	write_u32(writer, damage->power_on);
	write_u8(writer, (uint8_t)damage->kind);
}

static struct damage read_damage(struct reader *reader)
{
	const uint32_t power_on = read_u32(reader);

	return (struct damage){ (enum damage_kind)min_u32(read_u8(reader), DAMAGE_UNREADABLE),
				power_on };
}

/* A new block is all zeros, with no checksum, so that a hole in the file stands for it. */
void image_encode_block(const struct block *block, uint8_t *bytes)
{
	struct writer writer = begin_record(bytes, IMAGE_BLOCK_BYTES);

	write_u32(&writer, block->erases);
	write_u32(&writer, block->reads);
	write_u32(&writer, block->born_hours);
	write_u16(&writer, block->next_page);
	write_u16(&writer, block->failed_page);
	write_damage(&writer, &block->damage);
	write_u8(&writer, block->flags);
	if (!bytes_all(bytes, IMAGE_BLOCK_BYTES, 0))
		seal_record(&writer);
}

/* A record that makes no sense gives a block that is unreadable until it is erased. */
struct block image_decode_block(const uint8_t *bytes, uint32_t block_pages)
{
	struct reader reader = reader_over(bytes, IMAGE_BLOCK_BYTES);
	struct block block = { 0 };

	if (bytes_all(bytes, IMAGE_BLOCK_BYTES, 0))
		return block;
	block.erases = read_u32(&reader);
	block.reads = read_u32(&reader);
	block.born_hours = read_u32(&reader);
	block.next_page = read_u16(&reader);
	block.failed_page = read_u16(&reader);
	block.damage = read_damage(&reader);
	block.flags = read_u8(&reader);
	if (!record_is_sound(bytes, IMAGE_BLOCK_BYTES) || block.next_page > block_pages ||
	    block.flags > BLOCK_ALL_FLAGS)
		return image_damaged_block();
	return block;
}

void image_encode_scar(const struct scar *scar, uint8_t *bytes)
{
	struct writer writer = begin_record(bytes, IMAGE_SCAR_BYTES);

	write_damage(&writer, &scar->damage);
	write_u8(&writer, 0);
	write_u16(&writer, scar->flipped_bits);
}

struct scar image_decode_scar(const uint8_t *bytes)
{
	struct reader reader = reader_over(bytes, IMAGE_SCAR_BYTES);
	struct scar scar = { .damage = read_damage(&reader) };

	read_u8(&reader);
	scar.flipped_bits = (uint16_t)min_u32(read_u16(&reader), MAX_FLIPPED_BITS);
	return scar;
}
