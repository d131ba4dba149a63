/*
 * The simulator's own structures, shared by the files of this folder.
 *
 * An operation changes the cells as soon as it is started, before its modelled time is over, so
 * that the host's work falls inside the modelled latency. It then stays "in flight" until the chip
 * starts something else. For that long, the chip keeps what it needs to tear the operation or to
 * take it back, in case the power fails before the operation's end.
 *
 * An operation comes in through the MTD handle (handle.c), which takes the locks and sleeps.
 * operation.c checks it against NAND's rules, chip.c gives it its times, and cells.c changes the
 * block's state. The pages' bytes go to a store (store.h), which is RAM or an image. wear.c decides
 * from the seed what fails, sense.c turns that into what a read returns, and power.c does the cuts.
 *
 * For example, a batch of three programs of 200 us starts at time 0. All three are stored at once,
 * and the thread sleeps until 600 us. If the power is cut at 300 us, the first stays, the second is
 * torn, and the third is taken back, which leaves its page erased.
 */
#ifndef MAFS_NAND_CHIP_H
#define MAFS_NAND_CHIP_H

#include <pthread.h>
#include <stdatomic.h>

#include "nand/channel.h"
#include "nand/ecc_counter.h"
#include "nand/store.h"
#include "nand/view.h"

enum { MAX_FLIGHTS = STORE_MAX_TRANSFERS };

/* An operation in flight, with the state that its block had before it. */
struct flight {
	enum mafs_op_kind kind;
	uint32_t block;
	uint64_t started_ns, done_ns;
	struct block before;
	uint32_t page;          /* of a program, within the chip */
	bool has_data, has_oob; /* what that program writes */
};

/* One simulated chip. It does one operation at a time, and the next starts at `busy_until_ns`. */
struct chip {
	struct ecc_counter ecc; /* must be first */
	struct mafs_sim *sim;
	uint32_t index;
	struct channel *channel; /* NULL unless it must share a bus that takes time */
	pthread_mutex_t lock;    /* guards what follows, and the chip's part of the store */
	struct block *blocks;
	uint64_t busy_until_ns, jitter_state;
	struct mafs_counts counts;
	uint64_t violations;
	struct bch *bch; /* made when a bit first flips */
	size_t flight_count;
	struct flight flights[MAX_FLIGHTS]; /* in order; only the last can be an erase */
};

/*
 * The state of one power-on, which lasts from opening the chips or switching them on until a cut.
 */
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
	struct channel *channels; /* NULL if no chip needs one */
	struct chips_view views[CHIPS_VIEWS];
	/* Any chip's lock is enough to read these four. Changing them takes sim_lock(). */
	enum sim_rules rules;
	struct power power;
	struct history history;
	bool failures_pending;
	atomic_bool power_lost; /* changes under sim_lock(), and may be read with no lock */
	struct chip chips[];
};

/* Takes every chip's lock. It always does so in the same order, so two callers cannot deadlock. */
void sim_lock(struct mafs_sim *sim);
void sim_unlock(struct mafs_sim *sim);
/* Under sim_lock(), after a change to the history. */
int sim_save_history(struct mafs_sim *sim);

/* The rest need the chip's lock. */

/* Returns 0 if the chip answers, -ESHUTDOWN if the power is off, or -ENODEV if it is dead. */
int chip_status(const struct chip *chip);
/* Writes the block's state to the image. In RAM, or with a read-only image, it does nothing. */
int chip_save_block(struct chip *chip, uint32_t block);
/* Changes a block and saves it, or does neither. */
int chip_set_block(struct chip *chip, uint32_t block, const struct block *state);
/* A page of a block that has no scars gives an empty one, without asking the store. */
int chip_read_scar(struct chip *chip, uint32_t page, struct scar *scar);
int chip_write_scar(struct chip *chip, uint32_t page, const struct scar *scar);

/* Gives an operation its start and end, and puts it in flight. Call it before `block` changes. */
void chip_launch(struct chip *chip, struct mafs_op *op, uint32_t block);
/* Takes back the newest operation in flight. Does not save its block. */
void chip_take_back(struct chip *chip);
/* Treats all that is in flight as done, so no cut can tear it. `next` starts next, or is NULL. */
void chip_land(struct chip *chip, const struct mafs_op *next);

#endif
