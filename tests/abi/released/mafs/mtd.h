/*
 * The MTD handle: one raw NAND chip, as the file system sees it.
 *
 * Fill one in for each chip to run mafs on your own driver. The functions have Linux MTD's
 * meanings. mafs never calls two of one chip's functions at once, and never uses the OOB bytes.
 *
 * Besides their own results, all may return:
 *   -ENODEV     the chip is dead
 *   -ESHUTDOWN  power was lost, on every chip
 *   any other   the operation did not happen (-ENOSPC: the host's disk is full); the file system
 *               turns read-only if it was a write
 */
#ifndef MAFS_MTD_H
#define MAFS_MTD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#define MAFS_API __attribute__((visibility("default")))
#else
#define MAFS_API
#endif

enum {
	MAFS_MAX_CHIPS = 16,
	MAFS_MIN_PAGE_BYTES = 2048,
	MAFS_MAX_PAGE_BYTES = 16384,
	MAFS_MIN_BLOCK_PAGES = 16,
	MAFS_MAX_BLOCK_PAGES = 1024,
};

struct mafs_geometry {
	uint32_t page_bytes; /* a power of two */
	uint32_t block_pages;
	uint32_t blocks;
	/* A cut in an upper page damages its lower partner: (0,2), (1,4), (3,6) ... (n-3,n-1). */
	bool paired_pages;
};

enum mafs_op_kind { MAFS_OP_READ, MAFS_OP_PROGRAM, MAFS_OP_ERASE };

/* One operation of a batch. Times are CLOCK_MONOTONIC, or model time on a virtual chip. */
struct mafs_op {
	enum mafs_op_kind kind;
	uint32_t address; /* a page, or a block for an erase */
	void *data;
	uint64_t submitted_ns; /* when it entered the chip's queue */
	uint64_t started_ns;   /* out */
	uint64_t done_ns;      /* out */
	int result;            /* out: as from read, program or erase */
};

struct mafs_mtd_functions {
	/*
	 * Returns the most bits corrected in one ECC sector; -EUCLEAN when the data is right but
	 * took three quarters of the ECC strength or more; -EBADMSG when it is beyond repair.
	 * An erased page reads as 0xFF.
	 */
	int (*read)(void *chip, uint32_t page, void *data);
	/* Once per erase, and in page order within a block. -EIO: the block has failed. */
	int (*program)(void *chip, uint32_t page, const void *data);
	/* -EIO: the block has failed. */
	int (*erase)(void *chip, uint32_t block);
	/* 1 or 0. Answered from a table, not by reading the chip. */
	int (*is_bad)(void *chip, uint32_t block);
	int (*mark_bad)(void *chip, uint32_t block);
	/* Optional. Returns when every finished operation would survive a crash of the host. */
	int (*sync)(void *chip);
	/*
	 * Optional. Does the operations in order and returns when the last is done. After a
	 * program or erase fails, the rest get -ECANCELED.
	 */
	void (*run)(void *chip, struct mafs_op *ops, size_t count);
};

struct mafs_mtd {
	const struct mafs_mtd_functions *functions;
	void *chip;
	struct mafs_geometry geometry;
	/* `run` never waits, and gives model time. Such chips are driven without threads. */
	bool virtual_time;
};

#endif
