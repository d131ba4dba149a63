/* Small chips, and short ways to work them. Each function asserts what it does not return. */
#ifndef TESTS_NAND_RIG_H
#define TESTS_NAND_RIG_H

#include <errno.h>
#include <mafs/sim.h>
#include <string.h>

#include "support/unit.h"
#include "util/number.h"

enum {
	RIG_PAGE_BYTES = 2048,
	RIG_BLOCK_PAGES = 16,
	RIG_BLOCKS = 40,
	RIG_CHIPS = 4,
	READ_NS = 25000,
	PROGRAM_NS = 200000,
	ERASE_NS = 1500000,
};

/* What a read can find, besides the `tag` of a rig_program() and a negative errno. */
enum { FOUND_ERASED = 1000000, FOUND_RUBBISH };

extern const struct mafs_sim_options rig_virtual;

/* SLC, with the sizes above. */
struct mafs_sim_config rig_config(void);
/* In RAM, on the virtual clock. `config` may be NULL. */
struct mafs_sim *rig_create(const struct mafs_sim_config *config);
void rig_close(struct mafs_sim *sim);
void rig_restart(struct mafs_sim *sim);
struct mafs_sim_stats rig_stats(struct mafs_sim *sim);

/* Makes a page of data that is its `tag`'s alone. */
void rig_fill(uint8_t *page, int tag);
int rig_identify(const uint8_t *page);

int rig_program(struct mafs_sim *sim, uint32_t chip, uint32_t page, int tag);
/* Programs pages from `first` on, each tagged with its number. */
void rig_program_pages(struct mafs_sim *sim, uint32_t chip, uint32_t first, uint32_t count);
int rig_erase(struct mafs_sim *sim, uint32_t chip, uint32_t block);
int rig_read(struct mafs_sim *sim, uint32_t chip, uint32_t page, uint8_t *data);
/* What the page holds, or the read's error. -EUCLEAN is none. */
int rig_find(struct mafs_sim *sim, uint32_t chip, uint32_t page);
int rig_is_bad(struct mafs_sim *sim, uint32_t chip, uint32_t block);
int rig_mark_bad(struct mafs_sim *sim, uint32_t chip, uint32_t block);
int rig_sync(struct mafs_sim *sim, uint32_t chip);
void rig_run(struct mafs_sim *sim, uint32_t chip, struct mafs_op *ops, size_t count);
/* Runs one operation as a batch. A program is tagged with its page's number. */
struct mafs_op rig_submit(struct mafs_sim *sim, uint32_t chip, enum mafs_op_kind kind,
			  uint32_t address, uint64_t submitted_ns);

/* Programs of consecutive pages, each tagged with its number. Free it with free(). */
struct batch {
	struct mafs_op ops[RIG_BLOCKS * RIG_BLOCK_PAGES];
	uint8_t pages[RIG_BLOCKS * RIG_BLOCK_PAGES][RIG_PAGE_BYTES];
};

struct batch *rig_batch(uint32_t count, uint64_t submitted_ns);

#endif
