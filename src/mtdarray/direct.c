#include "mtdarray/direct.h"

#include <string.h>

#include "mtdarray/executor.h"
#include "mtdarray/health.h"
#include "mtdarray/parity.h"
#include "mtdarray/queue.h"
#include "util/number.h"

void direct_start(struct volume_chip *chip, struct direct_order order)
{
	ASSERT(volume_is_maintainer(chip->volume) && !chip->direct.count);
	chip->direct = order;
	chip->direct.submitted_ns = chip->volume->executor->now_ns(chip->volume);
	chip_wake(chip);
}

int direct_wait(struct volume_chip *chip)
{
	ASSERT(volume_is_maintainer(chip->volume));
	while (chip->direct.count)
		chip->volume->executor->await(chip->volume);
	return chip->volume->power_lost ? -ESHUTDOWN : chip->direct.result;
}

static int run_order(struct volume_chip *chip, struct direct_order order)
{
	direct_start(chip, order);
	return direct_wait(chip);
}

int direct_read(struct volume_chip *chip, enum mafs_cause cause, uint32_t block, uint32_t page,
		uint8_t *data)
{
	const uint32_t address = block * chip->mtd.geometry.block_pages + page;

	return run_order(chip,
			 (struct direct_order){ MAFS_OP_READ, cause, address, 1, data, 0, 0 });
}

int direct_program(struct volume_chip *chip, enum mafs_cause cause, uint32_t block, uint32_t page,
		   uint32_t count, uint8_t *data)
{
	const uint32_t address = block * chip->mtd.geometry.block_pages + page;

	return run_order(
		chip, (struct direct_order){ MAFS_OP_PROGRAM, cause, address, count, data, 0, 0 });
}

int direct_erase(struct volume_chip *chip, enum mafs_cause cause, uint32_t block)
{
	return run_order(chip, (struct direct_order){ MAFS_OP_ERASE, cause, block, 1, NULL, 0, 0 });
}

/* Calls the handle itself, for the functions that cannot be part of a batch. */
static int call_on_block(struct volume_chip *chip, int (*function)(void *, uint32_t),
			 uint32_t block)
{
	const struct executor *executor = chip->volume->executor;

	ASSERT(volume_is_maintainer(chip->volume));
	executor->claim(chip);
	const int result = function(chip->mtd.chip, block);

	executor->release(chip);
	return health_note(chip, result);
}

int direct_is_bad(struct volume_chip *chip, uint32_t block)
{
	return call_on_block(chip, chip->mtd.functions->is_bad, block);
}

int direct_mark_bad(struct volume_chip *chip, uint32_t block)
{
	const int error = call_on_block(chip, chip->mtd.functions->mark_bad, block);

	chip_note_change(chip);
	return error;
}

int direct_sync(struct volume_chip *chip)
{
	const struct executor *executor = chip->volume->executor;

	ASSERT(port_holds(&chip->volume->lock));
	if (!chip->mtd.functions->sync)
		return 0;
	/* While the chip is claimed, another thread may have cleared the flag and not yet synced.
	 */
	if (!chip->unsynced && !chip->claims) {
		ASSERT(chip->synced_changes == chip->changes); /* V5 */
		return 0;
	}
	const uint64_t changes = chip->changes;

	chip->unsynced = false;
	executor->claim(chip);
	const int error = chip->mtd.functions->sync(chip->mtd.chip);

	executor->release(chip);
	chip->unsynced |= error != 0;
	if (!error)
		chip->synced_changes = max_u64(chip->synced_changes, changes);
	return health_note(chip, error);
}

int direct_scan(struct volume_chip *chip)
{
	struct volume *volume = chip->volume;
	struct block_map map;

	ASSERT(volume_is_maintainer(chip->volume));
	volume->executor->claim(chip);
	const int error = block_map_scan(&map, &chip->mtd, volume->heap);

	volume->executor->release(chip);
	if (!error) {
		block_map_free(&chip->map, volume->heap);
		chip->map = map;
	}
	return health_note(chip, error);
}

/* Turns a lost page into zeros, and notes how far the block is known to be programmed. */
static int take_page(const struct volume *volume, const struct volume_page *page,
		     struct rows_found *found)
{
	if (page->result == -EBADMSG || page->result == -EIO) {
		memset(page->data, 0, volume->layout.page_bytes);
		found->lost++;
	} else if (!read_succeeded(page->result)) {
		return page->result;
	}
	if (parity_repair_saw_data(page) || !bytes_all(page->data, volume->layout.page_bytes, 0xff))
		found->used_end = page->own.row + 1U;
	return 0;
}

static int read_some_rows(struct volume_chip *chip, uint32_t segment, struct row_range rows,
			  uint8_t *data, struct rows_found *found)
{
	struct volume *volume = chip->volume;
	struct volume_page pages[BATCH_OPS];
	struct volume_request request = { .kind = MAFS_OP_READ,
					  .address = segment,
					  .count = rows.end - rows.first,
					  .pages = pages };
	int error = 0;

	for (size_t i = 0; i < request.count; i++) {
		pages[i] = (struct volume_page){ .cause = MAFS_CAUSE_RECOVERY };
		pages[i].data = data + i * volume->layout.page_bytes;
	}
	queue_submit_column(volume, &request, chip->member, rows.first);
	while (request.own.pending)
		volume->executor->await(volume);
	for (size_t i = 0; i < request.count && !error; i++)
		error = take_page(volume, &pages[i], found);
	return volume->power_lost ? -ESHUTDOWN : error;
}

int direct_read_rows(struct volume_chip *chip, uint32_t segment, struct row_range rows,
		     uint8_t *data, struct rows_found *found)
{
	int error = 0;

	for (uint32_t row = rows.first; row < rows.end && !error; row += BATCH_OPS) {
		const struct row_range some = { row, min_u32(row + BATCH_OPS, rows.end) };
		const size_t offset = (size_t)(row - rows.first) * chip->mtd.geometry.page_bytes;

		error = read_some_rows(chip, segment, some, data + offset, found);
	}
	return error;
}
