/*
 * Restoring a lost member from parity. Its label is written last: until then the chip counts as
 * blank, and the others' labels say that the member is out.
 */
#include <mafs/array.h>

#include "mtdarray/assemble.h"
#include "mtdarray/direct.h"
#include "mtdarray/label_commit.h"
#include "mtdarray/lifecycle.h"
#include "mtdarray/maintenance.h"
#include "mtdarray/parity.h"
#include "util/message.h"
#include "util/number.h"

/*
 * A row of 0xFF data looks erased to the member that holds its parity, but the next row does not,
 * so two blank rows end a segment.
 */
enum { BLANK_ROWS_AT_END = 2 };

struct rebuild {
	struct volume_chip *chip;
	uint8_t *block; /* a buffer for one block's pages */
	const struct mafs_rebuild_options *options;
	struct mafs_rebuild_result *result;
};

/* A row whose data is all 0xFF is repaired as erased, but its parity page must carry the mark. */
static void restore_blank_parity(const struct rebuild *rebuild, uint32_t segment, uint32_t rows)
{
	const struct volume_layout *layout = &rebuild->chip->volume->layout;

	for (uint32_t row = 0; row < rows; row++) {
		uint8_t *page = rebuild->block + (size_t)row * layout->page_bytes;

		if (stripe_column(layout, segment, row, rebuild->chip->member) ==
			    layout->row_pages &&
		    bytes_all(page, layout->page_bytes, 0xff))
			parity_of_blank_row(layout, segment, row, page);
	}
}

/* Computes the lost block from the other chips, as far as the segment has been written. */
static int recover_block(const struct rebuild *rebuild, uint32_t segment, struct rows_found *found)
{
	const struct volume_layout *layout = &rebuild->chip->volume->layout;
	const uint32_t block_pages = stripe_block_pages(layout);
	struct row_range rows = { 0, 0 };

	while (rows.end < min_u32(found->used_end + BLANK_ROWS_AT_END, block_pages)) {
		rows.first = rows.end;
		rows.end = min_u32(rows.first ? rows.first + BATCH_OPS : BLANK_ROWS_AT_END,
				   block_pages);
		const int error = direct_read_rows(
			rebuild->chip, segment, rows,
			rebuild->block + (size_t)rows.first * layout->page_bytes, found);

		if (error)
			return error;
	}
	restore_blank_parity(rebuild, segment, found->used_end);
	return 0;
}

/* Writes the recovered rows, and moves on to a spare whenever a block fails. */
static int program_block(const struct rebuild *rebuild, uint32_t segment, uint32_t rows)
{
	struct volume_chip *chip = rebuild->chip;
	struct replacement replacement = { .segment = segment };

	for (;;) {
		const uint32_t block = block_map_of_segment(&chip->map, segment);
		int error =
			direct_program(chip, MAFS_CAUSE_RECOVERY, block, 0, rows, rebuild->block);

		if (error != -EIO)
			return error;
		error = direct_mark_bad(chip, block);
		if (!error)
			error = maintenance_take_spare(chip, &replacement.rank);
		if (!error)
			error = block_map_replace(&chip->map, chip->volume->heap, replacement);
		if (error)
			return error;
	}
}

/* Fails with -EIO as soon as a second chip dies, since what is computed then would be wrong. */
static int restore_segments(const struct rebuild *rebuild)
{
	const struct volume *volume = rebuild->chip->volume;

	for (uint32_t segment = 0; segment < volume->layout.segments; segment++) {
		struct rows_found found = { 0 };
		int error = recover_block(rebuild, segment, &found);

		if (!error && volume->dead != chip_bit(rebuild->chip))
			error = -EIO;
		if (!error && found.used_end)
			error = program_block(rebuild, segment, found.used_end);
		if (error)
			return error;
		rebuild->result->pages += found.used_end;
		rebuild->result->lost_pages += found.lost;
		if (rebuild->options->progress)
			rebuild->options->progress(rebuild->options->context, segment + 1,
						   volume->layout.segments);
	}
	return 0;
}

static int restore_chip(struct rebuild *rebuild)
{
	struct volume *volume = rebuild->chip->volume;
	const size_t bytes =
		(size_t)stripe_block_pages(&volume->layout) * volume->layout.page_bytes;

	if (block_map_reserve(&rebuild->chip->map, volume->layout.segments))
		return -EROFS;
	rebuild->block = heap_alloc(volume->heap, bytes);
	if (!rebuild->block)
		return -ENOMEM;
	const int error = restore_segments(rebuild);

	heap_free(volume->heap, rebuild->block, bytes);
	return error;
}

/*
 * Labels the rebuilt chip with an even term, which commits the rebuild, and then tells the others.
 */
static int rejoin(struct volume_chip *chip)
{
	struct volume *volume = chip->volume;

	volume->roster.terms[chip->member]++;
	const int error = label_commit(chip, true);

	if (error)
		return error;
	volume->dead &= ~chip_bit(chip);
	volume->retired = 0;
	for (uint32_t i = 0; i < volume->chip_count; i++)
		volume->chips[i].labels.due = i != chip->position;
	return maintenance_update_labels(volume);
}

static int rebuild_chip(struct rebuild *rebuild, struct mafs_message *why)
{
	struct volume_chip *chip = rebuild->chip;
	struct volume *volume = chip->volume;

	if (direct_is_bad(chip, 0) == -ENODEV)
		return message_set(why, -ENODEV, "chip %u is dead; put a blank one in its place",
				   chip->position);
	int error = maintenance_update_labels(volume);

	if (error)
		return lifecycle_explain(NULL, error, why);
	error = lifecycle_wipe(volume, chip_bit(chip), false, why);
	if (error)
		return error;
	error = restore_chip(rebuild);
	if (!error)
		error = rejoin(chip);
	if (volume->dead & ~chip_bit(chip))
		return message_set(why, -EIO, "a second chip has died; restore from a backup");
	return error ? lifecycle_explain(chip, error, why) : 0;
}

int mafs_rebuild(const struct mafs_array *array, const struct mafs_rebuild_options *options,
		 struct mafs_rebuild_result *result, struct mafs_message *why)
{
	const struct mafs_rebuild_options defaults = { 0 };
	struct rebuild rebuild = { .options = options ? options : &defaults, .result = result };
	struct heap heap;
	const struct volume_config config = { .array = *array, .heap = &heap };
	struct volume *volume;

	*result = (struct mafs_rebuild_result){ 0 };
	heap_init(&heap, rebuild.options->allocator);
	int error = lifecycle_begin(&config, &volume, why);

	if (error)
		return error;
	error = assemble(volume, true, why);
	if (!error && !volume->layout.parity)
		error = message_set(
			why, -ENOTSUP,
			"the volume has no parity to rebuild from; make one with --parity 1");
	if (!error && volume->dead) {
		rebuild.chip = &volume->chips[__builtin_ctz(volume->dead)];
		result->needed = true;
		result->chip = rebuild.chip->position;
		error = rebuild_chip(&rebuild, why);
	}
	return lifecycle_end(volume, error, NULL);
}
