#include "fs/flash/decay.h"

/*
 * A block is looked at after this many reads, well below the 100,000 that chips are commonly rated
 * for. The number is prime, so that when blocks share a counter and are read in turn, each of them
 * gets to be the one that fills it.
 */
enum { DISTURBING_READS = 16381 };

int decay_init(struct decay *decay, struct heap *heap, const struct volume_layout *layout)
{
	decay->layout = layout;
	decay->disturbed_block = NO_BLOCK;
	return bitset_init(&decay->weak, heap, layout->segments);
}

void decay_destroy(struct decay *decay, struct heap *heap)
{
	bitset_destroy(&decay->weak, heap);
}

void decay_note_read(struct decay *decay, uint32_t address, bool weak)
{
	const uint32_t block = volume_block_of(decay->layout, address);
	const uint32_t segment = address / decay->layout->segment_pages;
	uint16_t *reads = &decay->reads[block % DECAY_COUNTERS];

	if (weak && !bitset_has(&decay->weak, segment)) {
		bitset_add(&decay->weak, segment);
		decay->weak_found++;
	}
	if (*reads < DISTURBING_READS)
		++*reads;
	/* While another block waits, the counter stays full, and the next read tries again. */
	if (*reads == DISTURBING_READS && decay->disturbed_block == NO_BLOCK) {
		*reads = 0;
		decay->disturbed_block = block;
	}
}

void decay_note_cured(struct decay *decay, uint32_t segment)
{
	bitset_remove(&decay->weak, segment);
}

uint32_t decay_take_disturbed(struct decay *decay)
{
	const uint32_t block = decay->disturbed_block;

	decay->disturbed_block = NO_BLOCK;
	return block;
}
