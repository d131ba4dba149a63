#include "mtdarray/block_map.h"

#include <errno.h>

/* Counts the chip's bad blocks, and lists the first `room` of them. */
static int list_bad(const struct mafs_mtd *mtd, uint32_t *blocks, uint32_t room, uint32_t *count)
{
	*count = 0;
	for (uint32_t block = 0; block < mtd->geometry.blocks; block++) {
		const int bad = mtd->functions->is_bad(mtd->chip, block);

		if (bad < 0)
			return bad;
		if (bad && *count < room)
			blocks[*count] = block;
		*count += bad != 0;
	}
	return 0;
}

/* The first pass counts the bad blocks, so that the list for the second has the exact size. */
int block_map_scan(struct block_map *map, const struct mafs_mtd *mtd, struct heap *heap)
{
	uint32_t count;
	int error = list_bad(mtd, NULL, 0, &count);

	*map = (struct block_map){ .label_ranks = { 0, 1 },
				   .end_spare = mtd->geometry.blocks - count };
	if (error || !count)
		return error;
	map->skipped = heap_alloc(heap, count * sizeof *map->skipped);
	if (!map->skipped)
		return -ENOMEM;
	map->skipped_count = count;
	error = list_bad(mtd, map->skipped, map->skipped_count, &count);
	if (!error && count != map->skipped_count)
		error = -EBUSY;
	if (error)
		block_map_free(map, heap);
	return error;
}

int block_map_reserve(struct block_map *map, uint32_t segments)
{
	if ((uint64_t)segments + STRIPE_LABEL_BLOCKS > map->end_spare)
		return -ENOSPC;
	map->first_spare = segments + STRIPE_LABEL_BLOCKS;
	return 0;
}

void block_map_free(struct block_map *map, struct heap *heap)
{
	heap_free(heap, map->skipped, map->skipped_count * sizeof *map->skipped);
	heap_free(heap, map->replacements, map->replacement_count * sizeof *map->replacements);
	*map = (struct block_map){ 0 };
}

uint32_t block_map_at_rank(const struct block_map *map, uint32_t rank)
{
	uint32_t low = 0, high = map->skipped_count;

	/* skipped[i] - i good blocks lie before skipped[i]. */
	while (low < high) {
		const uint32_t middle = low + (high - low) / 2;

		if (map->skipped[middle] - middle <= rank)
			low = middle + 1;
		else
			high = middle;
	}
	return rank + low;
}

/* The index of the first replacement of this segment or a later one. */
static uint32_t replacement_index(const struct block_map *map, uint32_t segment)
{
	uint32_t low = 0, high = map->replacement_count;

	while (low < high) {
		const uint32_t middle = low + (high - low) / 2;

		if (map->replacements[middle].segment < segment)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool is_replaced_at(const struct block_map *map, uint32_t index, uint32_t segment)
{
	return index < map->replacement_count && map->replacements[index].segment == segment;
}

uint32_t block_map_of_segment(const struct block_map *map, uint32_t segment)
{
	const uint32_t index = replacement_index(map, segment);

	if (is_replaced_at(map, index, segment))
		return block_map_at_rank(map, map->replacements[index].rank);
	return block_map_at_rank(map, segment + STRIPE_LABEL_BLOCKS);
}

int block_map_replace(struct block_map *map, struct heap *heap, struct replacement replacement)
{
	const uint32_t index = replacement_index(map, replacement.segment);
	const uint32_t count = map->replacement_count;

	if (!is_replaced_at(map, index, replacement.segment)) {
		struct replacement *grown = heap_alloc(heap, (count + 1) * sizeof *grown);

		if (!grown)
			return -ENOMEM;
		for (uint32_t i = 0; i < count; i++)
			grown[i + (i >= index)] = map->replacements[i];
		heap_free(heap, map->replacements, count * sizeof *grown);
		map->replacements = grown;
		map->replacement_count++;
	}
	map->replacements[index] = replacement;
	map->replaced++;
	return 0;
}
