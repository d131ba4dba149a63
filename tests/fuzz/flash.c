#include "fuzz/flash.h"

#include <errno.h>
#include <string.h>

#include "fuzz/targets.h"

enum { OPERATION_NS = 100000 };

static int perform(struct fuzzed_flash *flash, const struct mafs_op *op)
{
	const uint32_t page = op->address * (op->kind == MAFS_OP_ERASE ? FLASH_BLOCK_PAGES : 1);

	REQUIRE(op->address < FLASH_PAGES && page < FLASH_PAGES);
	if (flash->powered_off)
		return -ESHUTDOWN;
	flash->writes += op->kind != MAFS_OP_READ;
	if (op->kind == MAFS_OP_ERASE) {
		memset(&flash->states[page], PAGE_ERASED, FLASH_BLOCK_PAGES);
	} else if (op->kind == MAFS_OP_PROGRAM) {
		if (flash->states[page] == PAGE_PROGRAMMED)
			return -EPERM;
		flash->states[page] = PAGE_PROGRAMMED;
		memcpy(flash->pages[page], op->data, FLASH_PAGE_BYTES);
	} else if (flash->states[page] == PAGE_PROGRAMMED) {
		memcpy(op->data, flash->pages[page], FLASH_PAGE_BYTES);
	} else {
		memset(op->data, 0xff, FLASH_PAGE_BYTES);
		return flash->states[page] == PAGE_UNREADABLE ? -EBADMSG : 0;
	}
	return 0;
}

static void run(void *chip, struct mafs_op *ops, size_t count)
{
	struct fuzzed_flash *flash = chip;

	for (struct mafs_op *op = ops; op < ops + count; op++) {
		if (flash->busy_until_ns < op->submitted_ns)
			flash->busy_until_ns = op->submitted_ns;
		op->started_ns = flash->busy_until_ns;
		op->done_ns = flash->busy_until_ns += OPERATION_NS;
		op->result = perform(flash, op);
	}
}

static int is_bad(void *chip, uint32_t block)
{
	(void)chip;
	REQUIRE(block < FLASH_PAGES / FLASH_BLOCK_PAGES);
	return 0;
}

static const struct mafs_mtd_functions functions = { .is_bad = is_bad,
						     .mark_bad = is_bad,
						     .run = run };

struct fuzzed_flash *flash_new(const struct fuzzed_flash *from)
{
	struct fuzzed_flash *flash = malloc(sizeof *flash);

	REQUIRE(flash);
	memset(flash, 0, offsetof(struct fuzzed_flash, pages));
	flash->mtd = (struct mafs_mtd){
		.functions = &functions,
		.chip = flash,
		.geometry = { FLASH_PAGE_BYTES, FLASH_BLOCK_PAGES, FLASH_PAGES / FLASH_BLOCK_PAGES,
			      false },
		.virtual_time = true,
	};
	for (uint32_t page = 0; from && page < FLASH_PAGES; page++) {
		flash->states[page] = from->states[page];
		if (from->states[page] == PAGE_PROGRAMMED)
			memcpy(flash->pages[page], from->pages[page], FLASH_PAGE_BYTES);
	}
	return flash;
}

struct mafs_array flash_array(struct fuzzed_flash *flash)
{
	flash->busy_until_ns = 0;
	return (struct mafs_array){ &flash->mtd, 1 };
}

struct shape flash_shape(void)
{
	const uint8_t uuid[MAFS_UUID_BYTES] = { 1 };

	return (struct shape){ FLASH_PAGE_BYTES, FLASH_BLOCK_PAGES,
			       FLASH_BLOCK_PAGES * FLASH_PAGE_BYTES, FLASH_SEGMENTS,
			       bytes_crc(0, uuid, sizeof uuid) };
}
