/*
 * What reads have shown of the flash's decay: the segments that are weak and must be rewritten, and
 * an erase block that has been read so often that its other pages must be looked at.
 */
#ifndef MAFS_FS_FLASH_DECAY_H
#define MAFS_FS_FLASH_DECAY_H

#include "mtdarray/volume.h"
#include "util/bitset.h"

enum { DECAY_COUNTERS = 509 };
#define NO_BLOCK UINT32_MAX

struct decay {
	const struct volume_layout *layout;
	struct bitset weak;             /* the segments that must be scrubbed */
	uint32_t weak_found;            /* counts the additions to that set, and may wrap */
	uint32_t disturbed_block;       /* as volume_block_of() numbers it, or NO_BLOCK */
	uint16_t reads[DECAY_COUNTERS]; /* each counts for all the blocks that hash to it */
};

int decay_init(struct decay *decay, struct heap *heap, const struct volume_layout *layout);
void decay_destroy(struct decay *decay, struct heap *heap);

/* Notes that a page was read, and whether that took much correction. */
void decay_note_read(struct decay *decay, uint32_t address, bool weak);
/* Notes that a segment holds nothing weak any more: it has been emptied, or erased. */
void decay_note_cured(struct decay *decay, uint32_t segment);
/* Returns the block that must be looked at, and makes way for the next one. */
uint32_t decay_take_disturbed(struct decay *decay);

#endif
