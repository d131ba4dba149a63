/*
 * The simulator's own structures, shared by the files of this folder.
 *
 * An operation takes effect when it is started, ahead of its time, so that the host's work falls
 * inside the modelled latency. It stays "in flight" until the chip starts something else, with
 * what is needed to tear it or take it back should the power fail before it is done.
 */
#ifndef MAFS_NAND_CHIP_H
#define MAFS_NAND_CHIP_H

#include <pthread.h>
#include <stdatomic.h>

#include "nand/ecc_counter.h"
#include "nand/store.h"
#include "nand/view.h"

enum { MAX_FLIGHTS = STORE_MAX_TRANSFERS };

struct flight {
	enum mafs_op_kind kind;
	uint32_t block;
	uint64_t started_ns, done_ns;
	struct block before;
};

struct chip {
	struct ecc_counter ecc; /* must be first */
	struct mafs_sim *sim;
	uint32_t index;
	pthread_mutex_t lock; /* guards what follows, and the chip's part of the store */
	struct block *blocks;
	uint64_t busy_until_ns, jitter_state;
	struct mafs_counts counts;
	uint64_t violations;
	struct bch *bch; /* made when a bit first flips */
	size_t flight_count;
	struct flight flights[MAX_FLIGHTS]; /* in order; only the last can be an erase */
};

struct power {
	enum mafs_clock clock;
	bool counted; /* in history.power_ons, which the first operation does */
	uint64_t lost_ns;
	uint64_t cut_after_ops; /* 0: no cut is coming */
	enum mafs_tear tear;
};

struct mafs_sim {
	struct mafs_sim_config config;
	struct mafs_sim_options options;
	struct store *store;
	struct block *blocks; /* chip after chip */
	struct mafs_mtd handles[MAFS_MAX_CHIPS];
	struct chips_view views[CHIPS_VIEWS];
	/* Any chip's lock is enough to read these three. Changing them takes sim_lock(). */
	struct power power;
	struct history history;
	bool failures_pending;
	atomic_bool power_lost; /* changes under sim_lock(), and may be read with no lock */
	struct chip chips[];
};

/* Takes every chip's lock, in order. */
void sim_lock(struct mafs_sim *sim);
void sim_unlock(struct mafs_sim *sim);
/* Under sim_lock(), after a change to the history. */
int sim_save_history(struct mafs_sim *sim);

/* The rest need the chip's lock. */

/* 0, -ESHUTDOWN or -ENODEV. */
int chip_status(const struct chip *chip);
int chip_save_block(struct chip *chip, uint32_t block);
/* Changes a block and saves it, or does neither. */
int chip_set_block(struct chip *chip, uint32_t block, const struct block *state);
int chip_read_scar(struct chip *chip, uint32_t page, struct scar *scar);
int chip_write_scar(struct chip *chip, uint32_t page, const struct scar *scar);

/* Puts an operation on the timeline and in flight, before it changes `block`. */
void chip_launch(struct chip *chip, struct mafs_op *op, uint32_t block);
/* Takes back the newest operation in flight. Does not save its block. */
void chip_take_back(struct chip *chip);
/* What was in flight is done. `next`, which may be NULL, is about to start. */
void chip_land(struct chip *chip, const struct mafs_op *next);

#endif
