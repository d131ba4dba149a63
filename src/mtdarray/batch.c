#include "mtdarray/batch.h"

#include "mtdarray/health.h"
#include "mtdarray/parity.h"
#include "mtdarray/queue.h"
#include "nand/ecc_counter.h"
#include "util/clock.h"
#include "util/number.h"

/* A read waits for at most this much programming, or for one slower operation. */
#define PROGRAM_BATCH_NS (1000 * NS_PER_US)
/* After this many reads have overtaken a write it has its turn, so readers cannot starve it. */
enum { MOST_OVERTAKES = 128 };

static void add_op(struct chip_batch *batch, struct mafs_op op, struct volume_page *page,
		   enum mafs_cause cause, uint64_t submitted_ns)
{
	batch->ops[batch->count] = op;
	batch->owners[batch->count].page = page;
	batch->owners[batch->count].cause = cause;
	batch->owners[batch->count].submitted_ns = submitted_ns;
	batch->count++;
}

static uint32_t physical_page(const struct volume_chip *chip, uint32_t segment, uint32_t row)
{
	return block_map_of_segment(&chip->map, segment) * chip->mtd.geometry.block_pages + row;
}

/* The error that any operation would get because the chip cannot be reached, or 0. */
static int unreachable_error(const struct volume_chip *chip)
{
	if (chip->volume->power_lost)
		return -ESHUTDOWN;
	return chip_is_dead(chip) ? -ENODEV : 0;
}

/* Moves the order on by one page, or ends it if that was the last page or it failed. */
static void deliver_direct(struct volume_chip *chip, int result)
{
	struct direct_order *order = &chip->direct;

	order->result = result;
	if (read_succeeded(result) && order->count > 1) {
		order->address++;
		order->data += chip->mtd.geometry.page_bytes;
		order->count--;
	} else {
		order->count = 0;
	}
}

static void pick_direct(struct volume_chip *chip, uint32_t most)
{
	const struct direct_order *order = &chip->direct;
	struct mafs_op op = {
		order->kind, order->address, order->data, order->submitted_ns, 0, 0, 0
	};

	chip->batch.source = BATCH_DIRECT;
	for (uint32_t i = 0; i < min_u32(order->count, most); i++, op.address++) {
		if (i)
			op.data = order->data + (size_t)i * chip->mtd.geometry.page_bytes;
		add_op(&chip->batch, op, NULL, order->cause, order->submitted_ns);
	}
}

static struct volume_page *pop_read(struct volume_chip *chip)
{
	struct volume_page *page = chip->reads;

	chip->reads = page->own.next;
	if (!chip->reads)
		chip->reads_end = &chip->reads;
	return page;
}

/* Finishes the page, or sends it to the queue of the next chip that its repair needs. */
static void deliver_read(struct volume_chip *chip, struct volume_page *page, int result)
{
	struct volume *volume = chip->volume;
	struct volume_chip *helper = NULL;

	if (page->own.repair)
		helper = parity_repair_continue(chip, page, result);
	else if (volume->layout.parity && !read_succeeded(result) && result != -ESHUTDOWN)
		helper = parity_repair_begin(volume, page, result);
	else if (volume->layout.parity && result == -EUCLEAN && !page->own.checked && !volume->dead)
		helper = parity_check_begin(volume, page);
	else if (result == -ENODEV)
		page->result = -EIO;
	else
		page->result = result > 0 ? 0 : result;
	if (helper)
		queue_read_on(helper, page);
	else
		queue_finish_page(volume, page, page->result);
}

static void pick_reads(struct volume_chip *chip, uint32_t most)
{
	struct chip_batch *batch = &chip->batch;

	batch->source = BATCH_READS;
	while (chip->reads && batch->count < most) {
		struct volume_page *page = pop_read(chip);
		const struct request_private *request = &page->own.request->own;
		const bool helping = page->own.repair;
		const struct mafs_op op = {
			.kind = MAFS_OP_READ,
			.address = physical_page(chip, request->segment, page->own.row),
			.data = helping ? chip->parity_page : page->data,
			.submitted_ns = page->own.ready_ns,
		};

		add_op(batch, op, page, helping ? MAFS_CAUSE_PARITY : page->cause,
		       request->submitted_ns);
		/*
		 * A repair uses the chip's only parity buffer, so it ends the batch. So does the
		 * last page of a request that a thread waits for, so that later requests do not
		 * delay that thread.
		 */
		if (helping || (request->waiters && chip->reads &&
				chip->reads->own.request != page->own.request))
			break;
	}
	chip->overtakes = chip->writes.request ? chip->overtakes + batch->count : 0;
}

/* Adds the program at `cursor`. Returns false if it needs the parity buffer and that is in use. */
static bool add_program(struct volume_chip *chip, const struct write_cursor *cursor,
			bool *parity_taken)
{
	const struct volume_layout *layout = &chip->volume->layout;
	const struct request_private *own = &cursor->request->own;
	const uint32_t row = cursor->rows.first;
	const uint32_t column = stripe_column(layout, own->segment, row, chip->member);
	const bool parity = column == layout->row_pages;
	struct volume_page *page =
		&cursor->request->pages[row * layout->row_pages + column - parity - own->first];
	const struct mafs_op op = {
		.kind = MAFS_OP_PROGRAM,
		.address = physical_page(chip, own->segment, row),
		.data = parity ? chip->parity_page : page->data,
		.submitted_ns = max_u64(own->ready_ns, chip->resumed_ns),
	};

	if (parity) {
		if (*parity_taken)
			return false;
		*parity_taken = true;
		parity_compute(chip->volume, cursor->request, row, chip->parity_page);
	}
	add_op(&chip->batch, op, page, parity ? MAFS_CAUSE_PARITY : page->cause, own->submitted_ns);
	return true;
}

/* Takes about PROGRAM_BATCH_NS of programs, but stops at an erase or after an awaited request. */
static void pick_programs(struct volume_chip *chip, uint32_t most)
{
	const uint64_t fitting = chip->program_ns ? PROGRAM_BATCH_NS / chip->program_ns : 1;
	struct write_cursor cursor = chip->writes;
	bool parity_taken = false;

	while (add_program(chip, &cursor, &parity_taken) &&
	       chip->batch.count < min_u64(fitting, most)) {
		if (++cursor.rows.first < cursor.rows.end)
			continue;
		if (cursor.request->own.waiters)
			break;
		cursor = queue_next_write(chip, cursor.request);
		if (!cursor.request || cursor.request->kind != MAFS_OP_PROGRAM)
			break;
	}
}

/* An erase takes so long that it is always a batch by itself. */
static void pick_writes(struct volume_chip *chip, uint32_t most)
{
	struct volume_request *request = chip->writes.request;

	ASSERT(!queue_follows_a_read(chip->volume, request)); /* V3 */
	chip->batch.source = BATCH_WRITES;
	chip->overtakes = 0;
	if (request->kind == MAFS_OP_PROGRAM) {
		pick_programs(chip, most);
		return;
	}
	const struct mafs_op op = {
		.kind = MAFS_OP_ERASE,
		.address = block_map_of_segment(&chip->map, request->own.segment),
		.submitted_ns = max_u64(request->own.ready_ns, chip->resumed_ns),
	};

	add_op(&chip->batch, op, request->pages,
	       request->pages ? request->pages->cause : MAFS_CAUSE_DATA, request->own.submitted_ns);
}

/*
 * After a failure the cursor stays on the operation. It is tried again once the block has been
 * replaced, or is ended by end_work_without_flash().
 */
static void deliver_write(struct volume_chip *chip, const struct mafs_op *op)
{
	if (op->result == -EIO) {
		chip->block_failed = true;
	} else if (op->result == 0) {
		if (op->kind == MAFS_OP_PROGRAM)
			chip->program_ns = max_u64(op->done_ns - op->started_ns, 1);
		if (++chip->writes.rows.first == chip->writes.rows.end)
			queue_finish_write(chip, 0);
	} else if (op->result != -ENODEV) {
		health_refuse_writes(chip->volume, op->result < 0 ? op->result : -EIO);
	}
}

/* Ends the work that will never reach the chip: it is dead, writes are refused or power is lost. */
static void end_work_without_flash(struct volume_chip *chip)
{
	struct volume *volume = chip->volume;
	const int result = unreachable_error(chip);
	const int write_error = health_write_error(volume);

	if (volume->power_lost && chip->direct.count)
		deliver_direct(chip, result);
	/* A write may pass a dead chip by only when the labels say that it is out. */
	while (chip->writes.request && (write_error || volume->retired & chip_bit(chip)))
		queue_finish_write(chip, write_error);
	while (result && chip->reads)
		deliver_read(chip, pop_read(chip), result);
}

/* Direct orders go first, then reads, then writes. */
bool batch_pick(struct volume_chip *chip, uint32_t most)
{
	ASSERT(port_holds(&chip->volume->lock) && !chip->running && !chip->claimed);
	end_work_without_flash(chip);
	/* Direct orders do reach a chip that counts as dead: that is how it is rebuilt. */
	if (unreachable_error(chip) && !chip->direct.count)
		return false;
	const bool may_write =
		chip->writes.request && !chip->block_failed && !health_write_error(chip->volume);

	ASSERT(!chip->volume->power_lost); /* V6 */
	chip->batch.count = 0;
	if (chip->direct.count)
		pick_direct(chip, most);
	else if (chip->reads && !(may_write && chip->overtakes >= MOST_OVERTAKES))
		pick_reads(chip, most);
	else if (may_write)
		pick_writes(chip, most);
	chip->running = chip->batch.count > 0;
	return chip->running;
}

static int run_one(const struct mafs_mtd *mtd, const struct mafs_op *op)
{
	if (op->kind == MAFS_OP_READ)
		return mtd->functions->read(mtd->chip, op->address, op->data);
	if (op->kind == MAFS_OP_PROGRAM)
		return mtd->functions->program(mtd->chip, op->address, op->data);
	return mtd->functions->erase(mtd->chip, op->address);
}

/* Serves a driver that has no `run`. As there, a failed write cancels the rest of the batch. */
static void run_one_by_one(const struct mafs_mtd *mtd, struct mafs_op *ops, size_t count)
{
	uint64_t now = port_now_ns();
	bool cancelled = false;

	for (struct mafs_op *op = ops; op < ops + count; op++) {
		op->started_ns = now;
		op->result = cancelled ? -ECANCELED : run_one(mtd, op);
		op->done_ns = now = port_now_ns();
		cancelled |= op->kind != MAFS_OP_READ && op->result;
	}
}

/* A lower bound on the corrected bits, for a driver that does not count them. */
static uint32_t least_corrected_bits(const struct chip_batch *batch)
{
	uint32_t bits = 0;

	for (const struct mafs_op *op = batch->ops; op < batch->ops + batch->count; op++)
		bits += op->result > 0 ? (uint32_t)op->result : op->result == -EUCLEAN;
	return bits;
}

/* The handle has its own clock, so times are shifted by `epoch_ns` on the way in and out. */
void batch_run(struct volume_chip *chip, uint64_t epoch_ns)
{
	struct chip_batch *batch = &chip->batch;
	const struct ecc_counter *counter = ecc_counter_of(&chip->mtd);
	const uint32_t bits_before = counter ? counter->bits : 0;

	for (uint32_t i = 0; i < batch->count; i++)
		batch->ops[i].submitted_ns += epoch_ns;
	if (chip->mtd.functions->run)
		chip->mtd.functions->run(chip->mtd.chip, batch->ops, batch->count);
	else
		run_one_by_one(&chip->mtd, batch->ops, batch->count);
	batch->corrected_bits = counter ? counter->bits - bits_before : least_corrected_bits(batch);
	for (struct mafs_op *op = batch->ops; op < batch->ops + batch->count; op++) {
		op->submitted_ns -= epoch_ns;
		op->started_ns = max_u64(excess(op->started_ns, epoch_ns), op->submitted_ns);
		op->done_ns = max_u64(excess(op->done_ns, epoch_ns), op->started_ns);
	}
}

/* Whether the chip spent time on the operation, so that it belongs in the counts and the trace. */
static bool reached_the_chip(const struct mafs_op *op)
{
	if (op->result == -ESHUTDOWN)
		return op->done_ns > op->started_ns;
	return read_succeeded(op->result) || op->result == -EBADMSG || op->result == -EIO;
}

/* Notes what the results say about the chip's health, and counts and traces the operations. */
static void account(struct volume_chip *chip)
{
	const struct chip_batch *batch = &chip->batch;
	struct volume *volume = chip->volume;
	struct trace_event events[BATCH_OPS];
	size_t count = 0;

	for (uint32_t i = 0; i < batch->count; i++) {
		const struct mafs_op *op = &batch->ops[i];
		const struct volume_page *page = batch->owners[i].page;

		health_note(chip, op->result);
		if (!reached_the_chip(op))
			continue;
		if (op->kind != MAFS_OP_READ)
			chip_note_change(chip);
		volume->latest_ns = max_u64(volume->latest_ns, op->done_ns);
		volume->meter.stats.unreadable_pages +=
			op->kind == MAFS_OP_READ && (op->result == -EBADMSG || op->result == -EIO);
		events[count++] = (struct trace_event){
			.submitted_ns = batch->owners[i].submitted_ns,
			.started_ns = op->started_ns,
			.done_ns = op->done_ns,
			.address = op->address,
			.origin = page ? page->origin : TRACE_ORIGIN_NONE,
			.chip = (uint8_t)chip->position,
			.kind = (uint8_t)op->kind,
			.cause = (uint8_t)batch->owners[i].cause,
		};
	}
	volume->meter.stats.corrected_bits += batch->corrected_bits;
	meter_record(&volume->meter, events, count);
}

/* Each read has its own result. After a failed write or order, the rest of the batch is void. */
void batch_deliver(struct volume_chip *chip)
{
	const struct chip_batch *batch = &chip->batch;

	ASSERT(port_holds(&chip->volume->lock) && chip->running);
	account(chip);
	for (uint32_t i = 0; i < batch->count; i++) {
		const struct mafs_op *op = &batch->ops[i];

		if (batch->source == BATCH_READS) {
			deliver_read(chip, batch->owners[i].page, op->result);
			continue;
		}
		if (batch->source == BATCH_WRITES)
			deliver_write(chip, op);
		else
			deliver_direct(chip, op->result);
		if (op->result)
			break;
	}
	chip->running = false;
	chip_wake(chip);
}
