/* A volume on small simulated chips, and pages whose contents follow from their address and a tag.
 */
#ifndef TESTS_MTDARRAY_RIG_H
#define TESTS_MTDARRAY_RIG_H

#include <errno.h>
#include <mafs/sim.h>

#include "mtdarray/volume.h"
#include "support/unit.h"
#include "util/number.h"

enum {
	RIG_PAGE_BYTES = 2048,
	RIG_BLOCK_PAGES = 16,
	RIG_BLOCKS = 16,
	RIG_READ_NS = 25000,
	RIG_PROGRAM_NS = 200000,
	RIG_ERASE_NS = 1500000,
	RIG_TOO_MANY_FLIPS = 64,
};

/* Sweeps in one thread give the thread sanitizer nothing to find, so it takes a sample. */
#ifdef __SANITIZE_THREAD__
enum { RIG_STRIDE = 5 };
#else
enum { RIG_STRIDE = 1 };
#endif

/* Zero is each field's default, but for `chips`. */
struct rig_setup {
	uint32_t chips, parity;
	uint32_t blocks;        /* RIG_BLOCKS */
	uint32_t spare_percent; /* 30 */
	uint32_t jitter_percent;
	bool no_spares, paired, proxy, real_clock;
	double bad_block_percent;
	uint64_t seed; /* also makes the uuid */
};

struct rig {
	struct rig_setup setup;
	struct mafs_sim *sim;
	struct heap heap;
	uint64_t allocations_to_failure; /* 0: none fails */
	struct volume *volume;           /* NULL while closed */
	struct volume_layout layout;
	struct mafs_message why;
};

/* A request with pages of its own. */
struct job {
	struct volume_request request;
	uint8_t *data;
};

/* Makes the chips, and leaves them unformatted. */
void rig_make_chips(struct rig *rig, struct rig_setup setup);
int rig_format(struct rig *rig, bool blank);
/* Makes and formats the chips. The volume is open. */
void rig_start(struct rig *rig, struct rig_setup setup);
/* Makes `copy` a closed rig with the contents of a closed one. */
void rig_copy(struct rig *copy, const struct rig *rig);
/* Asserts that nothing leaked and no rule of NAND was broken. */
void rig_end(struct rig *rig);

void rig_close(struct rig *rig);
/* Closes the volume, and turns the power off and on. */
void rig_power_cycle(struct rig *rig);
int rig_open_array(struct rig *rig, struct mafs_array array, bool read_only);
int rig_open(struct rig *rig, bool read_only);
/* A power cycle and an open for writing, which must succeed. */
void rig_remount(struct rig *rig);

struct mafs_flash_stats rig_stats(const struct rig *rig);
struct mafs_sim_stats rig_sim_stats(const struct rig *rig);
const struct mafs_mtd *rig_chip(const struct rig *rig, uint32_t chip);
void rig_make_unreadable(const struct rig *rig, uint32_t chip, uint32_t block, uint32_t page);

void rig_fill(uint8_t *page, uint32_t address, uint32_t tag);
/* Ready to submit. A program's pages are filled by the tag. */
struct job *job_new(const struct rig *rig, enum mafs_op_kind kind, uint32_t segment, uint32_t first,
		    uint32_t count, uint32_t tag);
struct job *job_program(const struct rig *rig, uint32_t segment, uint32_t first, uint32_t count,
			uint32_t tag);
struct job *job_read(const struct rig *rig, uint32_t segment, uint32_t first, uint32_t count);
struct job *job_erase(const struct rig *rig, uint32_t segment);
void job_free(struct job *job);
/* Waits for the job and frees it. Returns its result. */
int job_end(const struct rig *rig, struct job *job);
/* The same for a read: whether it succeeded, with the pages of `tag`. */
bool job_gave(const struct rig *rig, struct job *job, uint32_t tag);

int rig_program(const struct rig *rig, uint32_t segment, uint32_t first, uint32_t count,
		uint32_t tag);
int rig_erase(const struct rig *rig, uint32_t segment);
bool rig_holds(const struct rig *rig, uint32_t segment, uint32_t first, uint32_t count,
	       uint32_t tag);
bool rig_is_erased(const struct rig *rig, uint32_t segment, uint32_t first, uint32_t count);
/* The result of reading one page. */
int rig_page_result(const struct rig *rig, uint32_t segment, uint32_t page);

#endif
