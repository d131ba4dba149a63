#include "mtdarray/label_commit.h"

#include <string.h>

#include "mtdarray/direct.h"

int label_render(const struct label *label, struct heap *heap, uint8_t **data, uint32_t *pages)
{
	const uint32_t page_bytes = label->layout.page_bytes;
	struct writer writer = writer_over(NULL, SIZE_MAX);

	label_encode(label, &writer);
	const size_t seal = label_seal_page((uint32_t)writer.used, page_bytes);

	if (seal >= stripe_block_pages(&label->layout))
		return -EROFS;
	*pages = (uint32_t)seal + 1;
	*data = heap_zalloc(heap, (seal + 1) * page_bytes);
	if (!*data)
		return -ENOMEM;
	writer = writer_over(*data, seal * page_bytes);
	label_encode(label, &writer);
	memcpy(*data + seal * page_bytes, *data, page_bytes);
	return 0;
}

static uint32_t block_of_copy(const struct volume_chip *chip, uint32_t copy_index)
{
	return block_map_at_rank(&chip->map, chip->map.label_ranks[copy_index]);
}

/* Reads the copy up to its first erased page, and says whether any page was weak or unreadable. */
/* The best comes first. */
enum copy_health { COPY_SOUND, COPY_WEAK, COPY_UNREADABLE };

static enum copy_health read_health(struct volume_chip *chip, uint32_t block, uint8_t *page)
{
	const struct mafs_geometry *geometry = &chip->mtd.geometry;
	enum copy_health health = COPY_SOUND;

	for (uint32_t i = 0; i < geometry->block_pages; i++) {
		const int result = direct_read(chip, MAFS_CAUSE_SCRUBBING, block, i, page);

		if (result == -EBADMSG)
			return COPY_UNREADABLE;
		if (result == -EUCLEAN)
			health = COPY_WEAK;
		if (!read_succeeded(result) || bytes_all(page, geometry->page_bytes, 0xff))
			break;
	}
	return health;
}

bool label_has_decayed(struct volume_chip *chip)
{
	struct heap *heap = chip->volume->heap;
	uint8_t *page = heap_alloc(heap, chip->mtd.geometry.page_bytes);

	if (!page)
		return false;
	const enum copy_health first = read_health(chip, block_of_copy(chip, 0), page);
	const enum copy_health second = read_health(chip, block_of_copy(chip, 1), page);

	heap_free(heap, page, chip->mtd.geometry.page_bytes);
	/* The two age together. A cut while the worse one is written must find the better one. */
	if (first != second)
		chip->labels.keep = second < first;
	return first != COPY_SOUND || second != COPY_SOUND;
}

/* Each sync keeps a crash of the host from losing what the next step takes for granted. */
static int write_pages(struct volume_chip *chip, uint32_t block, bool erased, uint32_t pages,
		       uint8_t *data)
{
	int error = direct_is_bad(chip, block);

	if (error)
		return error < 0 ? error : -EIO;
	error = direct_sync(chip);
	if (!error && !erased)
		error = direct_erase(chip, MAFS_CAUSE_INDEX, block);
	if (!error)
		error = direct_program(chip, MAFS_CAUSE_INDEX, block, 0, pages, data);
	return error;
}

/* Writes one of the two copies. Returns -EIO if its block has failed. */
static int write_copy(struct volume_chip *chip, uint32_t copy_index, bool erased)
{
	const struct volume *volume = chip->volume;
	const struct label label = {
		.layout = volume->layout,
		.roster = volume->roster,
		.map = chip->map,
		.generation = chip->labels.generation,
		.blocks = chip->mtd.geometry.blocks,
		.member = chip->member,
		.frozen = true,
	};
	uint8_t *data;
	uint32_t pages;
	int error = label_render(&label, volume->heap, &data, &pages);

	if (error)
		return error;
	error = write_pages(chip, block_of_copy(chip, copy_index), erased, pages, data);
	heap_free(volume->heap, data, (size_t)pages * volume->layout.page_bytes);
	return error;
}

static int mark_bad_once(struct volume_chip *chip, uint32_t block)
{
	const int bad = direct_is_bad(chip, block);

	if (bad)
		return bad < 0 ? bad : 0;
	return direct_mark_bad(chip, block);
}

/*
 * Moves a copy whose block has failed to the last free spare. The failed block is marked bad at
 * once, so that it and its partner can never again pass for a whole pair. While the map is not
 * frozen, the first two blocks are left to end_freeze(), because marking one would shift every
 * rank.
 */
static int move_copy(struct volume_chip *chip, uint32_t copy_index)
{
	struct block_map *map = &chip->map;

	if (map->first_spare == map->end_spare)
		return -EROFS;
	if (chip->labels.frozen || map->label_ranks[copy_index] != copy_index) {
		const int error = mark_bad_once(chip, block_of_copy(chip, copy_index));

		if (error)
			return error;
	}
	map->label_ranks[copy_index] = --map->end_spare;
	map->replaced++;
	return 0;
}

/* The first label with the map is now on flash, so the marks that move_copy() put off are safe. */
static int end_freeze(struct volume_chip *chip)
{
	int error = direct_sync(chip);

	chip->labels.frozen = true;
	for (uint32_t copy_index = 0; copy_index < STRIPE_LABEL_BLOCKS && !error; copy_index++) {
		if (chip->map.label_ranks[copy_index] != copy_index)
			error = mark_bad_once(chip, block_map_at_rank(&chip->map, copy_index));
	}
	return error;
}

int label_commit(struct volume_chip *chip, bool erased)
{
	struct label_blocks *labels = &chip->labels;
	uint32_t copies = 0;
	int error = 0;

	ASSERT(volume_is_maintainer(chip->volume));
	labels->generation++;
	while (copies < STRIPE_LABEL_BLOCKS && !error) {
		const uint32_t copy_index = 1 - labels->keep;

		error = write_copy(chip, copy_index, erased);
		if (error == -EIO) {
			error = move_copy(chip, copy_index);
			/* With no spare left, one new copy has to be enough. */
			if (error == -EROFS && copies)
				return direct_sync(chip);
			labels->generation++;
			copies = 0;
			erased = false;
		} else if (!error) {
			labels->keep = copy_index;
			copies++;
			error = labels->frozen ? 0 : end_freeze(chip);
		}
	}
	if (error)
		return error;
	/*
	 * A whole pair is always rewritten starting with copy 0. A torn erase can leave a block
	 * that still reads right but will not last, and this way that block is never the one relied
	 * on.
	 */
	labels->keep = 1;
	labels->due = false;
	return direct_sync(chip);
}
