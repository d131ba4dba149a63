#include "mtdarray/lifecycle.h"

#include <string.h>

#include "mtdarray/direct.h"
#include "mtdarray/executor.h"
#include "mtdarray/health.h"
#include "mtdarray/parity.h"
#include "mtdarray/queue.h"
#include "util/message.h"

/* A driver gives `run` or the three plain operations. Virtual time works only through `run`. */
static bool is_complete(const struct mafs_mtd *mtd)
{
	const struct mafs_mtd_functions *functions = mtd->functions;

	if (!functions || !functions->is_bad || !functions->mark_bad)
		return false;
	return functions->run ||
	       (!mtd->virtual_time && functions->read && functions->program && functions->erase);
}

/* Striping needs all chips to be alike, so each is compared with the first. */
static int check_chip(const struct mafs_array *array, uint32_t position, struct mafs_message *why)
{
	const struct mafs_mtd *mtd = &array->chips[position];
	const struct mafs_geometry *own = &mtd->geometry, *first = &array->chips->geometry;

	if (!is_complete(mtd))
		return message_set(why, -EINVAL,
				   "the handle of chip %u lacks a function; see <mafs/mtd.h>",
				   position);
	if (!label_geometry_is_valid(own, array->count))
		return message_set(
			why, -EINVAL,
			"chip %u has %u blocks of %u pages of %u bytes; use pages of 2 to "
			"16 KiB, 16 to 1024 in a block, and under 2^32 in all",
			position, own->blocks, own->block_pages, own->page_bytes);
	if (own->page_bytes != first->page_bytes || own->block_pages != first->block_pages ||
	    own->blocks != first->blocks)
		return message_set(
			why, -EINVAL,
			"chip %u has %u blocks of %u pages of %u bytes, but chip 0 has %u of "
			"%u of %u; use chips of one geometry",
			position, own->blocks, own->block_pages, own->page_bytes, first->blocks,
			first->block_pages, first->page_bytes);
	if (own->paired_pages != first->paired_pages ||
	    mtd->virtual_time != array->chips->virtual_time)
		return message_set(
			why, -EINVAL,
			"chips 0 and %u differ in page pairing or in clock; use chips of one kind",
			position);
	return 0;
}

static int check_array(const struct mafs_array *array, struct mafs_message *why)
{
	int error = 0;

	if (array->count < 1 || array->count > MAFS_MAX_CHIPS)
		return message_set(why, -EINVAL, "an array cannot have %u chips; give 1 to %d",
				   array->count, MAFS_MAX_CHIPS);
	for (uint32_t i = 0; i < array->count && !error; i++)
		error = check_chip(array, i, why);
	return error;
}

static size_t volume_bytes(uint32_t chips)
{
	return sizeof(struct volume) + chips * sizeof(struct volume_chip);
}

static void volume_init(struct volume *volume, const struct volume_config *config)
{
	port_lock_init(&volume->lock);
	volume->heap = config->heap;
	volume->executor =
		config->array.chips->virtual_time ? &executor_stepper : &executor_threads;
	volume->meter.trace = config->trace;
	volume->maintainer = port_current_thread();
	volume->write_error = config->read_only ? -EROFS : 0;
	queue_init(&volume->queues);
	list_init(&volume->carries.open);
	volume->chip_count = config->array.count;
	for (uint32_t i = 0; i < volume->chip_count; i++) {
		struct volume_chip *chip = &volume->chips[i];

		chip->volume = volume;
		chip->mtd = config->array.chips[i];
		chip->position = chip->member = i;
		chip->reads_end = &chip->reads;
	}
}

static void volume_free(struct volume *volume)
{
	parity_free(volume);
	for (uint32_t i = 0; i < volume->chip_count; i++) {
		block_map_free(&volume->chips[i].map, volume->heap);
		heap_free(volume->heap, volume->chips[i].parity_page, volume->layout.page_bytes);
	}
	port_lock_destroy(&volume->lock);
	heap_free(volume->heap, volume, volume_bytes(volume->chip_count));
}

int lifecycle_begin(const struct volume_config *config, struct volume **out,
		    struct mafs_message *why)
{
	int error = check_array(&config->array, why);

	if (error)
		return error;
	struct volume *volume = heap_zalloc(config->heap, volume_bytes(config->array.count));

	if (!volume)
		return lifecycle_explain(NULL, -ENOMEM, why);
	volume_init(volume, config);
	error = volume->executor->start(volume, config->seed);
	if (error) {
		volume_free(volume);
		return lifecycle_explain(NULL, error, why);
	}
	port_lock(&volume->lock);
	*out = volume;
	return 0;
}

int lifecycle_set_layout(struct volume *volume, const struct volume_layout *layout)
{
	ASSERT(volume_is_maintainer(volume));
	volume->layout = *layout;
	for (uint32_t i = 0; i < volume->chip_count; i++) {
		struct volume_chip *chip = &volume->chips[i];

		volume->members[chip->member] = chip;
		if (layout->parity)
			chip->parity_page = heap_alloc(volume->heap, layout->page_bytes);
		if (layout->parity && !chip->parity_page)
			return -ENOMEM;
	}
	return 0;
}

int lifecycle_end(struct volume *volume, int error, struct volume **out)
{
	ASSERT(volume_is_maintainer(volume));
	if (error || !out)
		health_refuse_writes(volume, -EROFS);
	volume->maintainer = PORT_NO_THREAD;
	volume->executor->unlock(volume);
	if (error || !out)
		volume_close(volume, NULL);
	else
		*out = volume;
	return error;
}

/*
 * Maintenance that is due is finished too, so that the labels record every failure that was seen.
 */
void volume_close(struct volume *volume, struct mafs_flash_stats *last)
{
	port_lock(&volume->lock);
	while (!queue_is_empty(&volume->queues) || volume_in_maintenance(volume) ||
	       health_needs_maintenance(volume))
		volume->executor->await(volume);
	volume->executor->unlock(volume);
	if (last)
		volume_get_stats(volume, last);
	volume->executor->stop(volume);
	volume_free(volume);
}

/* Erases one block on each of the chips. On failure *failed is the chip at fault. */
static int erase_across(struct volume *volume, uint32_t chips, uint32_t block,
			struct volume_chip **failed)
{
	const struct direct_order order = { MAFS_OP_ERASE, MAFS_CAUSE_INDEX, block, 1, NULL, 0, 0 };
	int results[MAFS_MAX_CHIPS] = { 0 }, error = 0;

	for (uint32_t i = 0; i < volume->chip_count; i++) {
		results[i] = chips >> i & 1 ? direct_is_bad(&volume->chips[i], block) : 1;
		if (results[i] == 0)
			direct_start(&volume->chips[i], order);
	}
	for (uint32_t i = 0; i < volume->chip_count; i++) {
		int result = results[i] ? results[i] : direct_wait(&volume->chips[i]);

		if (result == -EIO)
			result = direct_mark_bad(&volume->chips[i], block);
		if (result < 0 && !error) {
			error = result;
			*failed = &volume->chips[i];
		}
	}
	return error;
}

int lifecycle_wipe(struct volume *volume, uint32_t chips, bool blank, struct mafs_message *why)
{
	struct volume_chip *chip = volume->chips;
	const uint32_t blocks = blank ? 0 : chip->mtd.geometry.blocks;
	int error = 0;

	for (uint32_t block = 0; block < blocks && !error; block++)
		error = erase_across(volume, chips, block, &chip);
	for (uint32_t i = 0; i < volume->chip_count && !error; i++) {
		if (!(chips >> i & 1))
			continue;
		chip = &volume->chips[i];
		chip->labels = (struct label_blocks){ .keep = 1, .frozen = true };
		error = direct_scan(chip);
	}
	return error ? lifecycle_explain(chip, error, why) : 0;
}

int lifecycle_explain(const struct volume_chip *chip, int error, struct mafs_message *why)
{
	char buffer[MAFS_MESSAGE_BYTES];
	const char *text = message_error_text(error, buffer, sizeof buffer);

	if (error == -ENOMEM)
		return message_set(why, error, "out of memory; free some and try again");
	if (error == -ESHUTDOWN)
		return message_set(why, error, "the chips lost power; try again when it is back");
	if (error == -ENOSPC)
		return message_set(why, error, "the host's disk is full; make room and try again");
	if (error == -EACCES)
		return message_set(why, error,
				   "a chip is write-protected; lift the protection and try again");
	if (!chip)
		return message_set(why, error, "cannot use the chips: %s", text);
	if (error == -ENODEV)
		return message_set(why, -EIO, "chip %u is dead; replace it", chip->position);
	if (error == -EROFS)
		return message_set(why, error, "chip %u has too many bad blocks; replace it",
				   chip->position);
	return message_set(why, error, "cannot use chip %u: %s", chip->position, text);
}
