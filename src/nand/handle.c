/*
 * The MTD functions of a simulated chip.
 *
 * Chips work side by side, so an operation normally takes only its own chip's lock. But a power cut
 * or an injected failure can be set for the Nth write of the whole array. While one is waiting,
 * each write takes every chip's lock, so that the writes have a single order in which to be
 * counted.
 */
#include "nand/handle.h"

#include <errno.h>
#include <sys/prctl.h>

#include "nand/operation.h"
#include "nand/power.h"
#include "util/clock.h"
#include "util/number.h"

/* By default Linux may end a sleep 50 us late, which is twice the time of a read. */
static void sleep_until(uint64_t deadline_ns)
{
	const struct timespec deadline = clock_timespec(deadline_ns);

	if (clock_now_ns() >= deadline_ns)
		return;
	prctl(PR_SET_TIMERSLACK, 1UL);
	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &deadline, NULL) == EINTR)
		continue;
}

/* Whether a cut or a failure waits for the Nth write over all chips. */
static bool counts_writes(const struct mafs_sim *sim)
{
	return sim->power.cut_after_ops || sim->failures_pending;
}

/* Counted writes go one at a time, so that they are counted in the order in which they start. */
static size_t start_counting(struct chip *chip, struct mafs_op *ops, size_t count)
{
	struct mafs_sim *sim = chip->sim;
	size_t started;

	sim_lock(sim);
	power_count_use(sim);
	started = operations_start(chip, ops, counts_writes(sim) ? 1 : count);
	if (ops->kind != MAFS_OP_READ)
		power_count_write(chip, ops);
	sim_unlock(sim);
	return started;
}

static size_t leading_reads(const struct mafs_op *ops, size_t count)
{
	size_t reads = 0;

	while (reads < count && ops[reads].kind == MAFS_OP_READ)
		reads++;
	return reads;
}

/*
 * Starts one or more operations and returns how many. The chip's own lock is enough, unless this is
 * the power-on's first operation or a write that must be counted over all chips.
 */
static size_t start(struct chip *chip, struct mafs_op *ops, size_t count, bool *real)
{
	const struct mafs_sim *sim = chip->sim;
	size_t uncounted, started = 0;

	pthread_mutex_lock(&chip->lock);
	*real = sim->power.clock == MAFS_CLOCK_REAL;
	/* A batch would book a shared bus far ahead, and keep the other chips waiting as long. */
	if (*real && chip->channel)
		count = 1;
	uncounted = counts_writes(sim) ? leading_reads(ops, count) : count;
	if (uncounted && sim->power.counted)
		started = operations_start(chip, ops, uncounted);
	pthread_mutex_unlock(&chip->lock);
	return started ? started : start_counting(chip, ops, count);
}

/* Sleeps until the operations' modelled end, and fails those that a cut interrupted meanwhile. */
static void finish(struct chip *chip, struct mafs_op *ops, size_t count)
{
	const struct power *power = &chip->sim->power;

	sleep_until(ops[count - 1].done_ns);
	pthread_mutex_lock(&chip->lock);
	for (struct mafs_op *op = ops; chip->sim->power_lost && op < ops + count; op++) {
		if (op->done_ns > power->lost_ns) {
			op->result = -ESHUTDOWN;
			op->done_ns = max_u64(op->submitted_ns, power->lost_ns);
			op->started_ns = min_u64(op->started_ns, op->done_ns);
		}
	}
	pthread_mutex_unlock(&chip->lock);
}

void sim_run_oob(struct mafs_sim *sim, uint32_t chip, struct mafs_op *op, void *oob)
{
	const bool moves_page = op->kind == MAFS_OP_READ || op->kind == MAFS_OP_PROGRAM;

	if (chip >= sim->config.chips || (moves_page && !op->data && !oob)) {
		op->started_ns = op->done_ns = op->submitted_ns;
		op->result = -EINVAL;
		return;
	}
	struct chip *target = &sim->chips[chip];

	sim_lock(sim);
	const bool real = sim->power.clock == MAFS_CLOCK_REAL;

	power_count_use(sim);
	if (moves_page && oob)
		operation_start_with_oob(target, op, oob);
	else
		operations_start(target, op, 1);
	if (op->kind != MAFS_OP_READ)
		power_count_write(target, op);
	sim_unlock(sim);
	if (real)
		finish(target, op, 1);
}

/* The operations after a failed write never reach the chip. */
static void cancel(struct mafs_op *ops, size_t count, const struct mafs_op *failed)
{
	for (struct mafs_op *op = ops; op < ops + count; op++) {
		op->started_ns = op->done_ns = max_u64(op->submitted_ns, failed->done_ns);
		op->result = failed->result == -ESHUTDOWN ? -ESHUTDOWN : -ECANCELED;
	}
}

/* Only on the real clock does this sleep. In model time, the caller advances the clock. */
static void run(void *chip, struct mafs_op *ops, size_t count)
{
	while (count) {
		bool real;
		const size_t started = start(chip, ops, count, &real);
		const struct mafs_op *last = &ops[started - 1];

		if (real)
			finish(chip, ops, started);
		ops += started;
		count -= started;
		if (operation_ends_batch(last)) {
			cancel(ops, count, last);
			return;
		}
	}
}

/*
 * Serves the plain read, program and erase. Their caller takes the operation as done when they
 * return, so it is taken out of flight, where a later cut could tear it.
 */
static int run_one(struct chip *chip, enum mafs_op_kind kind, uint32_t address, void *data)
{
	struct mafs_op op = { .kind = kind, .address = address, .data = data };

	pthread_mutex_lock(&chip->lock);
	if (chip->sim->power.clock == MAFS_CLOCK_REAL)
		op.submitted_ns = clock_now_ns();
	pthread_mutex_unlock(&chip->lock);
	run(chip, &op, 1);
	pthread_mutex_lock(&chip->lock);
	chip_land(chip, NULL);
	pthread_mutex_unlock(&chip->lock);
	return op.result;
}

static int read_page(void *chip, uint32_t page, void *data)
{
	return run_one(chip, MAFS_OP_READ, page, data);
}

static int program_page(void *chip, uint32_t page, const void *data)
{
	return run_one(chip, MAFS_OP_PROGRAM, page, (void *)data);
}

static int erase_block(void *chip, uint32_t block)
{
	return run_one(chip, MAFS_OP_ERASE, block, NULL);
}

static int block_status(const struct chip *chip, uint32_t block)
{
	const int error = chip_status(chip);

	if (error)
		return error;
	if (block >= chip->sim->config.blocks)
		return -EINVAL;
	return chip->blocks[block].flags & BLOCK_BAD ? 1 : 0;
}

/* Like a real driver's table of bad blocks, this takes no model time and counts as no read. */
static int is_bad(void *context, uint32_t block)
{
	struct chip *chip = context;
	int result;

	pthread_mutex_lock(&chip->lock);
	result = block_status(chip, block);
	pthread_mutex_unlock(&chip->lock);
	return result;
}

static int mark_bad(void *context, uint32_t block)
{
	struct chip *chip = context;
	int result;

	pthread_mutex_lock(&chip->lock);
	result = block_status(chip, block);
	if (result == 0) {
		struct block state = chip->blocks[block];

		state.flags |= BLOCK_BAD;
		result =
			chip->sim->options.read_only ? -EROFS : chip_set_block(chip, block, &state);
	}
	pthread_mutex_unlock(&chip->lock);
	return result < 0 ? result : 0;
}

/* The flush runs without the chip's lock, so that a slow disk does not hold up a power cut. */
static int sync_chip(void *context)
{
	struct chip *chip = context;
	struct store *store = chip->sim->store;
	int error;

	pthread_mutex_lock(&chip->lock);
	error = chip_status(chip);
	pthread_mutex_unlock(&chip->lock);
	return error ? error : store->functions->sync(store, chip->index);
}

/* A chip with nothing to flush has no `sync`, which spares the array a wait for its turn. */
static const struct mafs_mtd_functions functions[] = {
	[false] = { ecc_counter_read, program_page, erase_block, is_bad, mark_bad, NULL, run },
	[true] = { ecc_counter_read, program_page, erase_block, is_bad, mark_bad, sync_chip, run },
};

struct mafs_mtd handle_for(struct chip *chip)
{
	const struct mafs_sim *sim = chip->sim;
	const struct mafs_sim_config *config = &sim->config;
	const bool syncs =
		store_is_lasting(sim->store) && sim->options.host_sync && !sim->options.read_only;

	chip->ecc.read = read_page;
	return (struct mafs_mtd){
		.functions = &functions[syncs],
		.chip = chip,
		.geometry = { config->profile.page_bytes, config->profile.block_pages,
			      config->blocks, config->profile.paired_pages },
	};
}
