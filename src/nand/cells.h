/*
 * The state of a chip's cells, and the rules by which it changes. This does no I/O and takes no
 * locks.
 */
#ifndef MAFS_NAND_CELLS_H
#define MAFS_NAND_CELLS_H

#include "nand/raw.h"

enum { MAX_FLIPPED_BITS = 4096, MAX_PENDING_FAILURES = 16 };

/* The values of these two enums are stored in images, so they must never change. */
enum block_flag {
	BLOCK_BAD = 1,         /* from the factory, or by mark_bad */
	BLOCK_FAILED = 2,      /* every program and erase fails */
	BLOCK_NEEDS_ERASE = 4, /* a cut left it unfit to program */
	BLOCK_SCARRED = 8,     /* the store holds a scar for each of its pages */
	BLOCK_HAS_OOB = 16,    /* the store holds the OOB bytes of each of its pages */
	BLOCK_ALL_FLAGS = 31,
};

enum damage_kind { DAMAGE_NONE, DAMAGE_UNSTABLE, DAMAGE_UNREADABLE };

/*
 * What a power cut did to some cells. Unstable cells still read right in the power-on after the cut
 * and fail from then on, which catches software that trusts a page because it could read it once.
 */
struct damage {
	enum damage_kind kind;
	uint32_t power_on; /* in which it was done */
};

/* The state of one erase block, without its pages' bytes. All zeros is a new, erased block. */
struct block {
	uint32_t erases;
	uint32_t reads;       /* since the last erase */
	uint32_t born_hours;  /* the chips' age at its erase, then at its first program */
	struct damage damage; /* to every page */
	uint16_t next_page;   /* this page and those after it are erased */
	uint16_t failed_page; /* with BLOCK_FAILED: programmed pages from here on are unreadable */
	uint8_t flags;
	bool reads_unsaved;
};

/* A scar is the damage and the injected bit flips of one page since its block was erased. */
struct scar {
	struct damage damage;
	uint16_t flipped_bits;
};

/* Injected failures. Each entry counts down the operations until one fails, and 0 is unused. */
struct failures {
	uint64_t after_ops[MAX_PENDING_FAILURES];
};

/* The state of the array that outlasts a power-on and belongs to no single block. */
struct history {
	uint32_t power_ons;
	uint32_t age_hours;
	uint32_t dead_chips; /* a bit for each */
	uint32_t replacements[MAFS_MAX_CHIPS];
	struct failures programs, erases;
};

/* Strictly, pages go in order and once each, and a torn block must be erased first. */
bool block_accepts_program(const struct block *block, uint32_t page, enum sim_rules rules);
/* For a program of OOB bytes alone, which may come at any page. */
bool block_accepts_oob(const struct block *block, enum sim_rules rules);
/* These return 0, or -EIO if `fails` or if the block failed earlier. */
int block_program(struct block *block, uint32_t age_hours, bool fails);
int block_program_oob(struct block *block, bool fails);
int block_erase(struct block *block, uint32_t age_hours, bool fails);
/* Takes back an operation, but not the faults that were added meanwhile. */
void block_restore(struct block *block, const struct block *before);
/* Turns the erase that `block` has just had into an interrupted one. */
void block_tear_erase(struct block *block, const struct block *before, enum mafs_tear tear,
		      uint32_t power_on);
/* Whether the block's own state lets the page be read. The page's scar may still forbid it. */
bool block_is_readable(const struct block *block, uint32_t page, uint32_t power_on);
/* Whether the store holds any page or scar of the block. */
bool block_has_contents(const struct block *block);

/* Adds damage of `kind`, done in `power_on`, unless the cells already have some that is as bad. */
void damage_add(struct damage *damage, enum damage_kind kind, uint32_t power_on);
bool damage_is_readable(const struct damage *damage, uint32_t power_on);

/* The page of a block that shares its cells with `page` and is programmed first, if any. */
bool paired_lower_page(uint32_t block_pages, uint32_t page, uint32_t *lower);

/* Makes the `nth` operation from now fail. Returns -E2BIG if MAX_PENDING_FAILURES are waiting. */
int failures_add(struct failures *failures, uint64_t nth);
bool history_has_failures(const struct history *history);
/* Counts one operation, and says whether it is to fail. */
bool failures_count(struct failures *failures);

#endif
