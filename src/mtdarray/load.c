/*
 * Writes a dump onto chips as flash_erase and nandwrite -m would, except that it skips blank pages.
 */
#include <errno.h>
#include <string.h>

#include "mtdarray/dump.h"
#include "mtdarray/lifecycle.h"
#include "mtdarray/stripe.h"
#include "util/bytes.h"
#include "util/message.h"
#include "util/number.h"

struct dump_loader {
	const struct mafs_array *to;
	bool blank;
	uint32_t next_block[MAFS_MAX_CHIPS];
};

static int cannot_write(uint32_t chip, int error, struct mafs_message *why)
{
	char buffer[MAFS_MESSAGE_BYTES];

	if (error == -ENOSPC || error == -EACCES)
		return lifecycle_explain(NULL, error, why);
	return message_set(why, error, "cannot write chip %u: %s", chip,
			   message_error_text(error, buffer, sizeof buffer));
}

/* Counts the chip's good blocks, and erases them if asked to. Returns the count or an error. */
static int64_t count_good_blocks(const struct mafs_mtd *mtd, bool erase)
{
	int64_t good = 0;

	for (uint32_t block = 0; block < mtd->geometry.blocks; block++) {
		int result = mtd->functions->is_bad(mtd->chip, block);

		if (result == 0 && erase)
			result = mtd->functions->erase(mtd->chip, block);
		good += result == 0;
		if (result == -EIO && erase)
			result = mtd->functions->mark_bad(mtd->chip, block);
		if (result < 0)
			return result;
	}
	return good;
}

static int check_target(const struct volume_layout *layout, const struct mafs_mtd *mtd,
			uint32_t chip, struct mafs_message *why)
{
	const struct mafs_geometry *geometry = &mtd->geometry;
	const uint32_t needed = layout->segments + STRIPE_LABEL_BLOCKS;

	if (geometry->page_bytes != layout->page_bytes ||
	    geometry->block_pages != stripe_block_pages(layout))
		return message_set(
			why, -EINVAL,
			"the dump has blocks of %u pages of %u bytes, and the chips of %u of "
			"%u; use chips like those it was made for",
			stripe_block_pages(layout), layout->page_bytes, geometry->block_pages,
			geometry->page_bytes);
	if (geometry->paired_pages && !layout->paired_pages)
		return message_set(
			why, -EINVAL,
			"the chips have paired pages, but the dump was made without; make it "
			"again with --paired-pages");
	const int64_t good = count_good_blocks(mtd, false);

	if (good < 0)
		return cannot_write(chip, (int)good, why);
	if (good < needed)
		return message_set(
			why, -ENOSPC,
			"chip %u has %u good blocks, and the dump needs %u; use larger chips", chip,
			(uint32_t)good, needed);
	return 0;
}

/* Opens the dump's volume to learn its layout, and checks that against each chip of `to`. */
static int check_targets(const struct mafs_array *from, const struct mafs_array *to,
			 struct volume_layout *layout, struct mafs_message *why)
{
	struct heap heap;
	const struct volume_config config = { .array = *from, .heap = &heap, .read_only = true };
	struct volume *volume;

	if (from->count != to->count)
		return message_set(why, -EINVAL,
				   "there are %u dumps for %u chips; give one for each",
				   from->count, to->count);
	heap_init(&heap, NULL);
	int error = volume_open(&config, &volume, why);

	if (error)
		return error;
	*layout = *volume_layout(volume);
	for (uint32_t i = 0; i < to->count && !error; i++)
		error = check_target(layout, &to->chips[i], i, why);
	volume_close(volume, NULL);
	return error;
}

int dump_check_fit(const struct mafs_array *from, const struct mafs_array *to,
		   struct mafs_message *why)
{
	struct volume_layout layout;

	return check_targets(from, to, &layout, why);
}

/* Blank pages at the end are left erased, so that they can still be programmed. */
static int program_block(const struct mafs_mtd *mtd, uint32_t block, const uint8_t *data)
{
	const size_t page_bytes = mtd->geometry.page_bytes;
	uint32_t pages = mtd->geometry.block_pages;
	int error = 0;

	while (pages && bytes_all(data + (pages - 1) * page_bytes, page_bytes, 0xff))
		pages--;
	for (uint32_t page = 0; page < pages && !error; page++)
		error = mtd->functions->program(mtd->chip, block * mtd->geometry.block_pages + page,
						data + page * page_bytes);
	return error;
}

/* Writes the dump's next block to the chip's next good block. */
static int take_block(void *context, uint32_t member, const uint8_t *data, struct mafs_message *why)
{
	struct dump_loader *load = context;
	const struct mafs_mtd *mtd = &load->to->chips[member];

	/* Spares are erased too, or an earlier volume's label could be found in one. */
	if (!load->next_block[member] && !load->blank) {
		const int64_t good = count_good_blocks(mtd, true);

		if (good < 0)
			return cannot_write(member, (int)good, why);
	}
	while (load->next_block[member] < mtd->geometry.blocks) {
		const uint32_t block = load->next_block[member]++;
		int result = mtd->functions->is_bad(mtd->chip, block);

		if (result == 0) {
			result = program_block(mtd, block, data);
			if (result == 0)
				return 0;
			if (result == -EIO)
				result = mtd->functions->mark_bad(mtd->chip, block);
		}
		if (result < 0)
			return cannot_write(member, result, why);
	}
	return message_set(why, -ENOSPC, "too many blocks of chip %u have failed; replace it",
			   member);
}

/* Finds the chip with the fewest blocks left over, so that the user can be warned. */
static int count_spares(const struct volume_layout *layout, const struct mafs_array *to,
			struct dump_report *report, struct mafs_message *why)
{
	const uint64_t needed = layout->segments + STRIPE_LABEL_BLOCKS;

	report->planned_spares =
		(uint32_t)divide_up(needed * layout->spare_percent, 100 - layout->spare_percent);
	report->spares = UINT32_MAX;
	for (uint32_t i = 0; i < to->count; i++) {
		const int64_t good = count_good_blocks(&to->chips[i], false);

		if (good < 0)
			return cannot_write(i, (int)good, why);
		if (excess((uint64_t)good, needed) < report->spares) {
			report->spares = (uint32_t)excess((uint64_t)good, needed);
			report->poorest_chip = i;
		}
	}
	return 0;
}

int dump_load(const struct mafs_array *from, const struct mafs_array *to, bool blank,
	      struct dump_report *report, struct mafs_message *why)
{
	struct dump_loader load = { .to = to, .blank = blank };
	const struct dump_sink sink = { take_block, &load };
	struct volume_layout layout = { 0 };
	int error = check_targets(from, to, &layout, why);

	if (!error)
		error = dump_volume(from, &sink, report, why);
	return error ? error : count_spares(&layout, to, report, why);
}
