/*
 * Small simulated chips with a file system on them, for tests.
 *
 * Functions that return bool give false on a failure and leave the first one's text in
 * rig->failure, so that a test can also expect one. Every unmount checks that no NAND rule was
 * broken and that nothing leaked.
 */
#ifndef TESTS_FS_HARNESS_RIG_H
#define TESTS_FS_HARNESS_RIG_H

#include <mafs/sim.h>
#include <stdatomic.h>

#include "fs/vfs.h"

/* Sanitizers are several times slower, so tests do less under them. */
#if defined(__SANITIZE_THREAD__)
#define RIG_SLOWDOWN 12
#elif defined(__SANITIZE_ADDRESS__)
#define RIG_SLOWDOWN 4
#else
#define RIG_SLOWDOWN 1
#endif

enum { RIG_COMMIT_MS = 5000, RIG_FAILURE_BYTES = 1024 };

/* Zero is each field's default: one chip of 2 KiB pages, 16 to a block, as small as it can be. */
struct rig_config {
	uint32_t chips, parity, page_bytes, block_pages;
	uint32_t extra_blocks; /* on each chip, above mafs_min_blocks() */
	uint32_t spare_percent, endurance;
	uint32_t channels; /* if not 0, the chips share so many buses, which are slow enough to wait
			      for */
	bool paired;
	bool hide_pairing; /* the file system is not told that pages are paired */
	bool threads;      /* real-clock chips with tiny latencies; otherwise deterministic */
	bool slow;         /* with threads: the latencies are the preset's own */
	uint32_t commit_ms;
	double bit_error_rate, bad_block_percent;
	enum mafs_scheme scheme;
	enum mafs_compress compress; /* read at each mount, as is the cache size */
	uint64_t cache_bytes;
	uint64_t seed;
};

struct rig {
	struct rig_config config;
	struct mafs_sim *sim;
	struct mafs_mtd chips[MAFS_MAX_CHIPS]; /* what is mounted; a test may wrap them */
	struct vfs_call call;                  /* call.fs is NULL between mounts */
	struct mafs_time now;                  /* fixed during a mount, and new at each */
	struct mafs_message why;               /* of the last mount that failed */
	struct mafs_stats last;                /* of the last unmount */
	atomic_size_t held_bytes;
	atomic_size_t allocations;
	size_t failing_allocation; /* fails when `allocations` reaches it; 0: none */
	char failure[RIG_FAILURE_BYTES];
};

/* Makes and formats the chips, without mounting. */
bool rig_open(struct rig *rig, const struct rig_config *config);
/* Copies a rig that is not mounted. */
bool rig_copy(struct rig *rig, const struct rig *from);
/* Unmounts if need be and frees the chips. Returns whether nothing ever failed. */
bool rig_close(struct rig *rig);

/* Turns the power off and on. */
void rig_power_on(struct rig *rig);
/* These two return what the library did, which is no failure in itself. */
int rig_try_mount(struct rig *rig, bool read_only);
int rig_try_unmount(struct rig *rig);
/* Powers on and mounts, which must give a writable file system. */
bool rig_mount(struct rig *rig);
bool rig_unmount(struct rig *rig);
bool rig_remount(struct rig *rig);
/* Cuts the power, unless it is lost already, and lets go of the mount. */
bool rig_cut(struct rig *rig, enum mafs_tear tear);
/* Mounts after a cut, and cuts again. Returns whether that was before the mount had finished. */
bool rig_cut_recovery(struct rig *rig, uint64_t after_writes, enum mafs_tear tear);
/* Runs fsck between mounts. It must find nothing. */
bool rig_check(struct rig *rig);

struct mafs_stats rig_stats(const struct rig *rig);
struct mafs_sim_stats rig_chip_stats(const struct rig *rig);
/* Programs and erases since the power came on. */
uint64_t rig_writes(const struct rig *rig);
/* What statfs offers. */
uint64_t rig_free_bytes(const struct rig *rig);

/* Records a failure, unless there is one already. Returns false. */
bool rig_fail(struct rig *rig, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Adds to the text of the failure. Returns false. */
bool rig_explain(struct rig *rig, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool rig_is_sound(const struct rig *rig);

/* For cmocka tests: stops with the rig's failure unless `step` is true and there is none. */
#define assert_rig(rig, step)                                                                      \
	do {                                                                                       \
		if (!(step) || !rig_is_sound(rig))                                                 \
			fail_msg("%s: %s", #step, (rig)->failure);                                 \
	} while (0)

#endif
