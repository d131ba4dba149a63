#include "nand/operation.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "nand/oob.h"
#include "nand/sense.h"
#include "nand/wear.h"
#include "util/number.h"

enum { READS_PER_SAVE = 1024 };

static uint32_t block_of(const struct chip *chip, const struct mafs_op *op)
{
	const uint32_t block_pages = chip->sim->config.profile.block_pages;

	return op->kind == MAFS_OP_ERASE ? op->address : op->address / block_pages;
}

static uint32_t page_in_block(const struct chip *chip, const struct mafs_op *op)
{
	return op->address % chip->sim->config.profile.block_pages;
}

/* The error for an operation that NAND forbids, or 0. A real chip might corrupt data silently. */
static int broken_rule(const struct chip *chip, const struct mafs_op *op)
{
	const enum sim_rules rules = chip->sim->rules;
	const uint32_t block = block_of(chip, op);

	if (block >= chip->sim->config.blocks || op->kind > MAFS_OP_ERASE)
		return -EINVAL;
	if (chip->blocks[block].flags & BLOCK_BAD)
		return op->kind == MAFS_OP_READ && rules == SIM_RULES_LENIENT ? 0 : -EPERM;
	if (op->kind != MAFS_OP_PROGRAM)
		return 0;
	if (!op->data)
		return block_accepts_oob(&chip->blocks[block], rules) ? 0 : -EPERM;
	return block_accepts_program(&chip->blocks[block], page_in_block(chip, op), rules) ? 0
											   : -EPERM;
}

/* An operation that does not happen takes no time. */
static void refuse(const struct chip *chip, struct mafs_op *op, int error)
{
	op->started_ns = op->done_ns = max_u64(op->submitted_ns, chip->busy_until_ns);
	op->result = error;
}

/* Puts the operation in flight and returns true, or sets its error and returns false. */
static bool admit(struct chip *chip, struct mafs_op *op)
{
	int error = chip_status(chip);

	if (!error && op->kind != MAFS_OP_READ && chip->sim->options.read_only)
		error = -EROFS;
	if (!error) {
		error = broken_rule(chip, op);
		chip->violations += error != 0;
	}
	if (error) {
		refuse(chip, op, error);
		return false;
	}
	op->result = 0;
	chip_launch(chip, op, block_of(chip, op));
	return true;
}

/*
 * Counts a read towards read disturb. The count is saved only now and then, to keep reads cheap,
 * and a failure to save it does not fail the read.
 */
static void disturb(struct chip *chip, uint32_t block)
{
	struct block *state = &chip->blocks[block];

	state->reads += state->reads < UINT32_MAX;
	state->reads_unsaved = true;
	if (state->reads % READS_PER_SAVE == 0)
		(void)chip_save_block(chip, block);
}

/* Starts the leading reads, and fetches all their programmed pages from the store in one call. */
static size_t start_reads(struct chip *chip, struct mafs_op *ops, size_t count)
{
	struct store *store = chip->sim->store;
	struct transfer pages[STORE_MAX_TRANSFERS];
	size_t started = 0, stored = 0;
	int error = 0;

	for (; started < count && ops[started].kind == MAFS_OP_READ; started++) {
		struct mafs_op *op = &ops[started];

		if (!admit(chip, op))
			continue;
		if (page_in_block(chip, op) < chip->blocks[block_of(chip, op)].next_page)
			pages[stored++] = (struct transfer){ op->address, op->data };
		else
			memset(op->data, 0xff, chip->sim->config.profile.page_bytes);
	}
	if (stored)
		error = store->functions->read_pages(store, chip->index, pages, stored);
	for (struct mafs_op *op = ops; op < ops + started; op++) {
		if (op->result)
			continue;
		op->result = error ? error : sense_page(chip, op->address, op->data);
		disturb(chip, block_of(chip, op));
	}
	return started;
}

/* Whether the write fails, from wear or because a failure was injected for it. */
static bool is_to_fail(struct chip *chip, const struct mafs_op *op)
{
	struct mafs_sim *sim = chip->sim;
	bool fails = wear_fails(chip, block_of(chip, op), op->kind);

	if (sim->failures_pending) {
		fails |= failures_count(op->kind == MAFS_OP_ERASE ? &sim->history.erases
								  : &sim->history.programs);
		/* If this fails, the image's failure merely comes later. */
		(void)sim_save_history(sim);
	}
	return fails;
}

/*
 * The host could not store the last `launched` writes, so they are taken back as if they had never
 * begun. The oldest, `first`, gets the host's error, which cancels the others.
 */
static size_t abandon(struct chip *chip, struct mafs_op *first, size_t launched, int error)
{
	while (launched--)
		chip_take_back(chip);
	refuse(chip, first, error);
	return 1;
}

/* Stores the pages that a program skips as erased ones, and makes its own page the next. */
static int skip_to(struct chip *chip, const struct mafs_op *op)
{
	const uint32_t page_bytes = chip->sim->config.profile.page_bytes;
	struct block *state = &chip->blocks[block_of(chip, op)];
	struct store *store = chip->sim->store;
	struct transfer erased = { op->address - page_in_block(chip, op) + state->next_page, NULL };
	int error = 0;

	if (erased.page == op->address)
		return 0;
	erased.data = malloc(page_bytes);
	if (!erased.data)
		return -ENOMEM;
	memset(erased.data, 0xff, page_bytes);
	if (state->next_page == 0)
		state->born_hours = chip->sim->history.age_hours;
	for (; !error && erased.page < op->address; erased.page++, state->next_page++)
		error = store->functions->write_pages(store, chip->index, &erased, 1);
	free(erased.data);
	return error;
}

/* Starts the leading programs of one block, so that the store can write them in one call. */
static size_t start_programs(struct chip *chip, struct mafs_op *ops, size_t count)
{
	const uint32_t block = block_of(chip, ops);
	struct store *store = chip->sim->store;
	struct transfer pages[STORE_MAX_TRANSFERS];
	size_t started = 0, launched = 0;
	struct mafs_op *op;
	int error;

	do {
		op = &ops[started++];
		if (!admit(chip, op))
			break;
		error = skip_to(chip, op);
		if (error)
			return abandon(chip, ops, launched + 1, error);
		pages[launched++] = (struct transfer){ op->address, op->data };
		op->result = block_program(&chip->blocks[block], chip->sim->history.age_hours,
					   is_to_fail(chip, op));
	} while (!op->result && started < count && op[1].kind == MAFS_OP_PROGRAM &&
		 op[1].address == op->address + 1 && block_of(chip, &op[1]) == block);
	if (!launched)
		return started;
	/* Pages first: a process killed in between leaves them erased, not half written. */
	error = store->functions->write_pages(store, chip->index, pages, launched);
	if (!error)
		error = chip_save_block(chip, block);
	return error ? abandon(chip, ops, launched, error) : started;
}

/* Only the block's state changes now. Its pages stay in the store until chip_land(). */
static size_t start_erase(struct chip *chip, struct mafs_op *op)
{
	int error;

	if (!admit(chip, op))
		return 1;
	op->result = block_erase(&chip->blocks[op->address], chip->sim->history.age_hours,
				 is_to_fail(chip, op));
	error = chip_save_block(chip, op->address);
	return error ? abandon(chip, op, 1, error) : 1;
}

size_t operations_start(struct chip *chip, struct mafs_op *ops, size_t count)
{
	const size_t most = count < MAX_FLIGHTS ? count : MAX_FLIGHTS;
	size_t started = 0;

	chip_land(chip, ops);
	do {
		struct mafs_op *op = &ops[started];

		if (op->kind == MAFS_OP_READ)
			started += start_reads(chip, op, most - started);
		else if (op->kind == MAFS_OP_PROGRAM)
			started += start_programs(chip, op, most - started);
		else
			return started + start_erase(chip, op);
	} while (started < most && !operation_ends_batch(&ops[started - 1]));
	return started;
}

static void read_with_oob(struct chip *chip, struct mafs_op *op, uint8_t *oob)
{
	if (op->data)
		start_reads(chip, op, 1);
	else if (admit(chip, op))
		disturb(chip, block_of(chip, op));
	if (!chip->flight_count)
		return;
	const int error = oob_sense(chip, op->address, oob);

	if (error)
		op->result = error;
}

static void program_with_oob(struct chip *chip, struct mafs_op *op, const uint8_t *oob)
{
	const uint32_t block = block_of(chip, op);
	int error = chip_status(chip);

	if (!error && block < chip->sim->config.blocks)
		error = oob_check_erased(chip, op->address);
	if (error) {
		chip->violations += error == -EPERM;
		refuse(chip, op, error);
		return;
	}
	if (op->data)
		start_programs(chip, op, 1);
	else if (admit(chip, op))
		op->result = block_program_oob(&chip->blocks[block], is_to_fail(chip, op));
	if (!chip->flight_count)
		return;
	error = oob_program(chip, op->address, oob);
	if (!error)
		error = chip_save_block(chip, block);
	chip->flights[0].has_oob = true;
	if (error) {
		abandon(chip, op, 1, error);
		/* If this fails too, the image has the page's data without its OOB bytes. */
		(void)chip_save_block(chip, block);
	}
}

void operation_start_with_oob(struct chip *chip, struct mafs_op *op, uint8_t *oob)
{
	chip_land(chip, op);
	if (op->kind == MAFS_OP_READ)
		read_with_oob(chip, op, oob);
	else
		program_with_oob(chip, op, oob);
}
