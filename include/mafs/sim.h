/*
 * The NAND simulator: 1 to 16 chips on one power supply, each behind an MTD handle.
 *
 * A chip keeps a timeline, done = max(submitted, busy_until) + latency + any wait for a shared
 * bus. It refuses, with -EPERM, and counts a second program of a page, a program out of order, and
 * any use of a bad block. The seed fixes every fault. All functions are safe to call from any
 * thread.
 */
#ifndef MAFS_SIM_H
#define MAFS_SIM_H

#include <mafs/mafs.h>

struct mafs_sim;

enum { MAFS_PROFILE_NAME_BYTES = 32 };

/* A chip's datasheet. */
struct mafs_profile {
	char name[MAFS_PROFILE_NAME_BYTES];
	uint32_t page_bytes, oob_bytes, block_pages;
	uint32_t ecc_bits; /* corrected in each sector, of 512 bytes unless said below */
	uint64_t read_ns, program_ns, erase_ns;
	uint64_t bus_bytes_per_second; /* 0: transfers take no time */
	uint32_t endurance;            /* erase cycles around which a block wears out */
	bool paired_pages;
#if MAFS_REVISION >= 3
	uint32_t ecc_sector_bytes; /* 512 or 1024; 0 means 512 */
#endif
#if MAFS_REVISION >= 4
	uint64_t upper_read_ns,
		upper_program_ns; /* of the later page of a pair; 0: as the earlier */
	uint64_t ecc_ns;          /* to decode a page, after its transfer */
#endif
};

/* All that an image remembers about its chips. */
struct mafs_sim_config {
	struct mafs_profile profile;
	uint32_t chips, blocks;   /* blocks on each chip */
	double bad_block_percent; /* bad from the factory */
	double bit_error_rate;    /* when new; grows with wear, reads and age */
	uint64_t seed;
#if MAFS_REVISION >= 3
	uint32_t channels; /* chip i is on the bus of channel i % channels; 0: each has its own */
#endif
};

enum mafs_clock { MAFS_CLOCK_REAL, MAFS_CLOCK_VIRTUAL };

/* How the chips run this time. NULL stands for all zero. */
struct mafs_sim_options {
	enum mafs_clock clock;
	bool host_sync; /* with an image: order and flush writes to the host's disk */
	bool read_only; /* with an image: the file is not changed at all */
	bool no_uring;  /* with an image: use pread and pwrite */
	/* Tests only: each latency grows by a seeded share of up to this, to reorder the chips. */
	uint32_t jitter_percent;
};

/* What a power cut leaves of the page or block in flight. */
enum mafs_tear {
	MAFS_TEAR_RANDOM,     /* one of the others for each busy chip, by the seed */
	MAFS_TEAR_ERASED,     /* reads as erased, but must be erased before it is programmed */
	MAFS_TEAR_WHOLE,      /* a page reads as written; a block reads as before the erase */
	MAFS_TEAR_UNREADABLE, /* -EBADMSG */
	MAFS_TEAR_UNSTABLE,   /* reads well during the next power-on, and fails after it */
};

struct mafs_sim_stats {
	struct mafs_counts total, by_chip[MAFS_MAX_CHIPS];
	uint64_t violations;             /* since the chips were made, opened or copied */
	uint32_t bad_blocks;             /* marked bad, or failed */
	uint32_t min_erases, max_erases; /* of the good blocks, over the image's life */
	double mean_erases;
	bool power_lost;
};

/* The presets, from 0 up; NULL past the last. */
MAFS_API const struct mafs_profile *mafs_preset(size_t index) MAFS_REVISED(mafs_preset);
MAFS_API const struct mafs_profile *mafs_preset_named(const char *name)
	MAFS_REVISED(mafs_preset_named);
/* -EINVAL for a chip that cannot exist or that mafs cannot use. */
MAFS_API int mafs_profile_check(const struct mafs_profile *profile, struct mafs_message *why)
	MAFS_REVISED(mafs_profile_check);

/* Makes erased chips: in RAM if `path` is NULL, else in a new sparse image (-EEXIST). */
MAFS_API int mafs_sim_create(const char *path, const struct mafs_sim_config *config,
			     const struct mafs_sim_options *options, struct mafs_sim **sim,
			     struct mafs_message *why) MAFS_REVISED(mafs_sim_create);
/*
 * Locks the image until mafs_sim_close(); only read-only openers share it. -EBUSY at once if it is
 * in use. -EMEDIUMTYPE: not an image. -EPROTONOSUPPORT: made by a later release. -EIO: damaged.
 */
MAFS_API int mafs_sim_open(const char *path, const struct mafs_sim_options *options,
			   struct mafs_sim **sim, struct mafs_message *why)
	MAFS_REVISED(mafs_sim_open);
/* Copies idle chips, faults and wear included, to RAM (`path` NULL) or to a new image. */
MAFS_API int mafs_sim_copy(struct mafs_sim *from, const char *path,
			   const struct mafs_sim_options *options, struct mafs_sim **sim,
			   struct mafs_message *why) MAFS_REVISED(mafs_sim_copy);
MAFS_API int mafs_sim_close(struct mafs_sim *sim);

MAFS_API struct mafs_array mafs_sim_array(struct mafs_sim *sim) MAFS_REVISED(mafs_sim_array);
MAFS_API const struct mafs_sim_config *mafs_sim_config(const struct mafs_sim *sim)
	MAFS_REVISED(mafs_sim_config);
MAFS_API void mafs_sim_get_stats(struct mafs_sim *sim, struct mafs_sim_stats *stats)
	MAFS_REVISED(mafs_sim_get_stats);
MAFS_API uint32_t mafs_sim_block_erases(struct mafs_sim *sim, uint32_t chip, uint32_t block);

/*
 * Turns the power off and on between two mounts, with this clock. Timelines and operation counts
 * start again from zero, violations do not, and a cut that has not happened yet is called off.
 * Opening and copying begin a power-on too. One with no flash operation in it does not count.
 */
MAFS_API void mafs_sim_power_on(struct mafs_sim *sim, enum mafs_clock clock)
	MAFS_REVISED(mafs_sim_power_on);
/*
 * Cuts the power in the Nth program or erase from now, on any chip; now, if `after_ops` is 0.
 * On the virtual clock the Nth gets -ESHUTDOWN with done_ns at the cut, and every operation whose
 * done_ns is later is torn, whatever `run` said of it. "Now" there is when all chips are idle.
 */
MAFS_API void mafs_sim_power_cut(struct mafs_sim *sim, uint64_t after_ops, enum mafs_tear tear);
/* Takes no lock, so it can be asked at every request. */
MAFS_API bool mafs_sim_power_lost(struct mafs_sim *sim);

/* Faults. An image keeps them. -EINVAL for an argument out of range; -EROFS if it is read-only. */
MAFS_API int mafs_sim_kill_chip(struct mafs_sim *sim, uint32_t chip);
/* Puts a new, erased chip in the place of one. */
MAFS_API int mafs_sim_replace_chip(struct mafs_sim *sim, uint32_t chip);
/*
 * Fails the Nth program or erase from now, on any chip. That block fails from then on, and its
 * earlier pages stay readable until it is erased or marked bad. -E2BIG: 16 are waiting already.
 */
MAFS_API int mafs_sim_fail_program(struct mafs_sim *sim, uint64_t nth);
MAFS_API int mafs_sim_fail_erase(struct mafs_sim *sim, uint64_t nth);
/* Flips up to 4096 more bits in one ECC sector of a page, until its block is erased. */
MAFS_API int mafs_sim_flip_bits(struct mafs_sim *sim, uint32_t chip, uint32_t page, uint32_t bits);
/* Age multiplies bit_error_rate, so it does nothing to chips that have none. */
MAFS_API int mafs_sim_age(struct mafs_sim *sim, double years);

#endif
