#include "nand/chip.h"

#include <errno.h>

#include "nand/oob.h"
#include "util/clock.h"
#include "util/number.h"

void sim_lock(struct mafs_sim *sim)
{
	for (uint32_t i = 0; i < sim->config.chips; i++)
		pthread_mutex_lock(&sim->chips[i].lock);
}

void sim_unlock(struct mafs_sim *sim)
{
	for (uint32_t i = 0; i < sim->config.chips; i++)
		pthread_mutex_unlock(&sim->chips[i].lock);
}

/* A read-only image still changes in memory, as reads are counted, but nothing is written back. */
static bool saves(const struct mafs_sim *sim)
{
	return store_is_lasting(sim->store) && !sim->options.read_only;
}

int sim_save_history(struct mafs_sim *sim)
{
	sim->failures_pending = history_has_failures(&sim->history);
	return saves(sim) ? sim->store->functions->save_history(sim->store, &sim->history) : 0;
}

int chip_status(const struct chip *chip)
{
	if (chip->sim->power_lost)
		return -ESHUTDOWN;
	return chip->sim->history.dead_chips >> chip->index & 1 ? -ENODEV : 0;
}

int chip_save_block(struct chip *chip, uint32_t block)
{
	struct store *store = chip->sim->store;

	if (!saves(chip->sim))
		return 0;
	chip->blocks[block].reads_unsaved = false;
	return store->functions->save_block(store, chip->index, block, &chip->blocks[block]);
}

int chip_set_block(struct chip *chip, uint32_t block, const struct block *state)
{
	const struct block before = chip->blocks[block];
	int error;

	chip->blocks[block] = *state;
	error = chip_save_block(chip, block);
	if (error)
		chip->blocks[block] = before;
	return error;
}

int chip_read_scar(struct chip *chip, uint32_t page, struct scar *scar)
{
	struct store *store = chip->sim->store;

	*scar = (struct scar){ 0 };
	if (!(chip->blocks[page / chip->sim->config.profile.block_pages].flags & BLOCK_SCARRED))
		return 0;
	return store->functions->read_scar(store, chip->index, page, scar);
}

/* A block's first scar clears the others, since the store may hold some from before its erase. */
int chip_write_scar(struct chip *chip, uint32_t page, const struct scar *scar)
{
	const uint32_t block = page / chip->sim->config.profile.block_pages;
	struct store *store = chip->sim->store;
	struct block state = chip->blocks[block];
	int error = 0;

	if (!(state.flags & BLOCK_SCARRED)) {
		state.flags |= BLOCK_SCARRED;
		error = store->functions->clear_scars(store, chip->index, block);
		if (!error)
			error = chip_set_block(chip, block, &state);
	}
	return error ? error : store->functions->write_scar(store, chip->index, page, scar);
}

static uint64_t *count_of(struct chip *chip, enum mafs_op_kind kind)
{
	if (kind == MAFS_OP_READ)
		return &chip->counts.reads;
	return kind == MAFS_OP_PROGRAM ? &chip->counts.programs : &chip->counts.erases;
}

/* The time to move a page and its OOB bytes over the bus. Commands and addresses take none. */
static uint64_t transfer_ns(const struct mafs_profile *profile, const struct mafs_op *op)
{
	const uint32_t moved_bytes = (op->data ? profile->page_bytes : 0) + profile->oob_bytes;

	if (op->kind == MAFS_OP_ERASE || !profile->bus_bytes_per_second)
		return 0;
	return divide_up(moved_bytes * NS_PER_SECOND, profile->bus_bytes_per_second);
}

/* The upper pages are those of the pairing scheme, whether or not a cut harms their partners. */
static uint64_t cells_ns(const struct mafs_profile *profile, const struct mafs_op *op)
{
	uint32_t lower;

	if (op->kind == MAFS_OP_ERASE)
		return profile->erase_ns;
	const bool reads = op->kind == MAFS_OP_READ;
	const uint64_t upper_ns = reads ? profile->upper_read_ns : profile->upper_program_ns;

	if (upper_ns &&
	    paired_lower_page(profile->block_pages, op->address % profile->block_pages, &lower))
		return upper_ns;
	return reads ? profile->read_ns : profile->program_ns;
}

/* OOB bytes that are read alone are not decoded. */
static uint64_t decoding_ns(const struct mafs_profile *profile, const struct mafs_op *op)
{
	return op->kind == MAFS_OP_READ && op->data ? profile->ecc_ns : 0;
}

/* A read needs the bus after its cells' work, and a program before. */
static uint64_t wait_for_bus_ns(struct chip *chip, struct mafs_op *op)
{
	const struct mafs_profile *profile = &chip->sim->config.profile;

	if (!chip->channel || op->kind == MAFS_OP_ERASE)
		return 0;
	return channel_book(chip->channel, &op->started_ns,
			    op->kind == MAFS_OP_READ ? cells_ns(profile, op) : 0,
			    transfer_ns(profile, op));
}

/* Jitter only ever adds time, so that no operation is faster than the profile says. */
static uint64_t latency_ns(struct chip *chip, const struct mafs_op *op)
{
	const struct mafs_profile *profile = &chip->sim->config.profile;
	const uint64_t nominal =
		cells_ns(profile, op) + transfer_ns(profile, op) + decoding_ns(profile, op);
	const uint32_t percent = chip->sim->options.jitter_percent;

	if (!percent)
		return nominal;
	return nominal + random_below(&chip->jitter_state, nominal * percent / 100 + 1);
}

void chip_launch(struct chip *chip, struct mafs_op *op, uint32_t block)
{
	op->started_ns = max_u64(op->submitted_ns, chip->busy_until_ns);
	const uint64_t wait_ns = wait_for_bus_ns(chip, op);

	op->done_ns = op->started_ns + wait_ns + latency_ns(chip, op);
	chip->busy_until_ns = op->done_ns;
	chip->flights[chip->flight_count++] = (struct flight){
		.kind = op->kind,
		.block = block,
		.started_ns = op->started_ns,
		.done_ns = op->done_ns,
		.before = chip->blocks[block],
		.page = op->address,
		.has_data = op->data != NULL,
	};
	++*count_of(chip, op->kind);
}

void chip_take_back(struct chip *chip)
{
	const struct flight *flight = &chip->flights[--chip->flight_count];

	if (flight->has_oob)
		oob_take_back(chip, flight->page);
	block_restore(&chip->blocks[flight->block], &flight->before);
	chip->busy_until_ns = flight->started_ns;
	--*count_of(chip, flight->kind);
}

void chip_land(struct chip *chip, const struct mafs_op *next)
{
	struct store *store = chip->sim->store;
	const struct flight *last;

	if (!chip->flight_count)
		return;
	last = &chip->flights[chip->flight_count - 1];
	chip->flight_count = 0;
	/* An erase keeps the old contents until now, because a cut can leave them whole. */
	if (!block_has_contents(&last->before) || block_has_contents(&chip->blocks[last->block]))
		return;
	/*
	 * A block that is programmed again at once keeps its space, which saves freeing and
	 * refilling.
	 */
	if (next && next->kind == MAFS_OP_PROGRAM &&
	    next->address / chip->sim->config.profile.block_pages == last->block)
		return;
	store->functions->discard(store, chip->index, last->block);
}
