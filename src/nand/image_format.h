/* The bytes of an image, as docs/internals/simulator-file.md describes them. No I/O. */
#ifndef MAFS_NAND_IMAGE_FORMAT_H
#define MAFS_NAND_IMAGE_FORMAT_H

#include "nand/cells.h"

enum {
	IMAGE_HEADER_BYTES = 512,
	IMAGE_HISTORY_OFFSET = 512,
	IMAGE_HISTORY_BYTES = 512,
	IMAGE_BLOCKS_OFFSET = 4096,
	IMAGE_BLOCK_BYTES = 32,
	IMAGE_SCAR_BYTES = 8,
};

/* After the header and the history come the blocks' states, then the scars, then the pages. */
struct image_layout {
	uint64_t scars_offset, pages_offset, file_bytes;
	uint64_t oob_offset; /* the file grows beyond it only if OOB bytes are programmed */
};

struct image_layout image_layout_for(const struct mafs_sim_config *config);

void image_encode_header(const struct mafs_sim_config *config, uint8_t *bytes);
/* Notes in an encoded header that blocks may have OOB bytes. */
void image_header_add_oob(uint8_t *bytes);
/*
 * On success the configuration has passed sim_config_check(). The errors are:
 *  - -EMEDIUMTYPE if this is not an image;
 *  - -EPROTONOSUPPORT if it is from a later release;
 *  - -EROFS if it is from a later release, and could be opened with `read_only`;
 *  - -EIO if it is damaged.
 */
int image_decode_header(const uint8_t *bytes, bool read_only, struct mafs_sim_config *config);

void image_encode_history(const struct history *history, uint8_t *bytes);
/* Returns -EIO if the checksum is wrong. */
int image_decode_history(const uint8_t *bytes, struct history *history);

/* A damaged record of a block or a scar makes its pages unreadable, and harms no others. */
void image_encode_block(const struct block *block, uint8_t *bytes);
struct block image_decode_block(const uint8_t *bytes, uint32_t block_pages);
void image_encode_scar(const struct scar *scar, uint8_t *bytes);
struct scar image_decode_scar(const uint8_t *bytes);

/* What a block becomes whose record cannot be believed. */
static inline struct block image_damaged_block(void)
{
	return (struct block){ .damage.kind = DAMAGE_UNREADABLE, .flags = BLOCK_NEEDS_ERASE };
}

#endif
