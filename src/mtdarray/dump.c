#include "mtdarray/dump.h"

#include <string.h>

#include "mtdarray/assemble.h"
#include "mtdarray/direct.h"
#include "mtdarray/label_commit.h"
#include "mtdarray/lifecycle.h"

struct dump {
	struct volume *volume;
	const struct dump_sink *sink;
	struct dump_report *report;
	uint8_t *block;
	size_t block_bytes;
};

/* A dump gets a fresh label that is not frozen, since its next chip has other bad blocks. */
static int fill_label_block(const struct dump *dump, const struct volume_chip *chip)
{
	const struct volume *volume = dump->volume;
	struct label label = {
		.layout = volume->layout,
		.map = { .label_ranks = { 0, 1 },
			 .first_spare = volume->layout.segments + STRIPE_LABEL_BLOCKS,
			 .end_spare = chip->mtd.geometry.blocks },
		.generation = 1,
		.blocks = chip->mtd.geometry.blocks,
		.member = chip->member,
	};
	uint8_t *data;
	uint32_t pages;

	label.layout.flashed = true;
	const int error = label_render(&label, volume->heap, &data, &pages);

	if (error)
		return error;
	const size_t bytes = (size_t)pages * volume->layout.page_bytes;

	memset(dump->block, 0xff, dump->block_bytes);
	memcpy(dump->block, data, bytes);
	heap_free(volume->heap, data, bytes);
	return 0;
}

/*
 * Reads a block as the volume sees it: through replacements, and repaired from parity if need be.
 */
static int fill_block(const struct dump *dump, struct volume_chip *chip, uint32_t rank)
{
	if (rank < STRIPE_LABEL_BLOCKS)
		return fill_label_block(dump, chip);
	const struct volume *volume = dump->volume;
	const struct row_range rows = { 0, stripe_block_pages(&volume->layout) };
	struct rows_found found = { 0 };
	const int error =
		direct_read_rows(chip, rank - STRIPE_LABEL_BLOCKS, rows, dump->block, &found);

	dump->report->lost_pages += found.lost;
	if (!error && (uint32_t)__builtin_popcount(volume->dead) > volume->layout.parity)
		return -EIO;
	return error;
}

static int dump_members(const struct dump *dump, struct mafs_message *why)
{
	const struct volume *volume = dump->volume;
	const uint64_t blocks = volume->layout.segments + STRIPE_LABEL_BLOCKS;
	const uint64_t total = blocks * volume->layout.chips;

	for (uint64_t done = 0; done < total; done++) {
		struct volume_chip *chip = volume->members[done / blocks];
		int error = fill_block(dump, chip, (uint32_t)(done % blocks));

		if (error)
			return lifecycle_explain(chip, error, why);
		error = dump->sink->take(dump->sink->context, chip->member, dump->block, why);
		if (error)
			return error;
		if (dump->report->progress)
			dump->report->progress(dump->report->context, done + 1, total);
	}
	return 0;
}

static int dump_assembled(struct dump *dump, struct mafs_message *why)
{
	const struct volume *volume = dump->volume;

	dump->block_bytes = (size_t)stripe_block_pages(&volume->layout) * volume->layout.page_bytes;
	dump->block = heap_alloc(volume->heap, dump->block_bytes);
	if (!dump->block)
		return lifecycle_explain(NULL, -ENOMEM, why);
	const int error = dump_members(dump, why);

	heap_free(volume->heap, dump->block, dump->block_bytes);
	return error;
}

int dump_volume(const struct mafs_array *array, const struct dump_sink *sink,
		struct dump_report *report, struct mafs_message *why)
{
	struct heap heap;
	const struct volume_config config = { .array = *array, .heap = &heap };
	struct dump dump = { .sink = sink, .report = report };

	heap_init(&heap, NULL);
	report->lost_pages = 0;
	int error = lifecycle_begin(&config, &dump.volume, why);

	if (error)
		return error;
	/* Opened as if for writing, because a dump would drop a feature that it does not know. */
	error = assemble(dump.volume, false, why);
	if (!error)
		error = dump_assembled(&dump, why);
	return lifecycle_end(dump.volume, error, NULL);
}
