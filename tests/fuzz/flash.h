/* One small chip whose bytes can be edited, and quickly copied. */
#ifndef TESTS_FUZZ_FLASH_H
#define TESTS_FUZZ_FLASH_H

#include "fs/format/format.h"
#include "mtdarray/stripe.h"

enum {
	FLASH_PAGE_BYTES = MAFS_MIN_PAGE_BYTES,
	FLASH_BLOCK_PAGES = MAFS_MIN_BLOCK_PAGES,
	FLASH_SEGMENTS = 36,
	FLASH_LABEL_PAGES = STRIPE_LABEL_BLOCKS * FLASH_BLOCK_PAGES,
	FLASH_PAGES = FLASH_LABEL_PAGES + FLASH_SEGMENTS * FLASH_BLOCK_PAGES,
};

enum page_state { PAGE_ERASED, PAGE_PROGRAMMED, PAGE_UNREADABLE };

struct fuzzed_flash {
	struct mafs_mtd mtd;
	uint64_t busy_until_ns;
	uint32_t writes;
	bool powered_off;
	uint8_t states[FLASH_PAGES];
	uint8_t pages[FLASH_PAGES][FLASH_PAGE_BYTES]; /* only those that are programmed count */
};

/* A copy of `from`, or with NULL an erased chip. The caller frees it. */
struct fuzzed_flash *flash_new(const struct fuzzed_flash *from);
struct mafs_array flash_array(struct fuzzed_flash *flash);
/* Of a volume on such a chip, with a uuid of 1 and then zeros. */
struct shape flash_shape(void);

#endif
