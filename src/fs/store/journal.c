#include "fs/store/journal.h"

#include <errno.h>

#include "fs/fs.h"
#include "fs/store/checkpoint.h"
#include "fs/store/deadline.h"
#include "fs/store/slots.h"
#include "fs/store/transaction.h"
#include "util/number.h"

enum {
	CARRIED_MAX_BYTES = 32 * 1024,
	/* The most that the records grow after they are measured, and for each block carried. */
	RECORD_SLACK_BYTES = 64,
	BLOCK_RECORD_BYTES = 64,
};

void journal_note_change(struct mafs *fs)
{
	if (fs->gate.tag.origin)
		fs->journal.origin = fs->gate.tag.origin;
	if (fs->journal.changed)
		return;
	fs->journal.changed = true;
	fs->journal.changed_at_ns = deadline_now_ns(fs);
	fs->journal.row_ns = volume_row_ns(fs->volume);
}

static void write_records(const struct mafs *fs, struct usage_delta carried, struct writer *writer)
{
	totals_write(writer, &fs->totals);
	/* A delta that changes nothing names the patrol's place. */
	if (fs->journal.saves_patrol)
		usage_delta_write(writer, &(struct usage_delta){
						  .segment = fs->journal.saved_patrol_segment });
	usage_write_running(&fs->usage, carried, writer);
	overlay_write(&fs->index.running, writer);
}

/* Above TRANSACTION_MAX_BYTES if they do not fit. */
static uint32_t measure_records(const struct mafs *fs, struct usage_delta carried)
{
	struct writer counter = writer_over(NULL, TRANSACTION_MAX_BYTES);

	write_records(fs, carried, &counter);
	return counter.failed ? TRANSACTION_MAX_BYTES + 1 : (uint32_t)counter.used;
}

/*
 * Whether the buffered data should ride in the transaction. That saves a part page, padding, or a
 * wait for the chips; where it saves none of them, data is better off among other data.
 */
static bool should_carry_data(const struct mafs *fs)
{
	const uint64_t bytes = fs->buffer.bytes;
	const uint64_t row_bytes = (uint64_t)fs->shape.page_bytes * fs->layout->row_pages;

	if (!bytes || bytes > CARRIED_MAX_BYTES)
		return false;
	return bytes % row_bytes || log_max_padding(fs) || buffer_looks_compressible(fs);
}

static size_t replay_heap_bytes(const struct mafs *fs)
{
	return index_heap_bytes(fs) + fs->index.ahead.heap_bytes;
}

bool journal_is_nearly_full(const struct mafs *fs)
{
	const struct journal *journal = &fs->journal;
	const uint64_t pages = fs->shape.segment_pages;

	return journal->replay_reads > JOURNAL_MAX_READS / 16 * 15 ||
	       overlay_heap_bytes(&fs->index.journalled) + usage_heap_bytes(&fs->usage) >
		       (size_t)JOURNAL_MAX_HEAP_BYTES / 16 * 15 ||
	       journal->slot * pages + journal->page >
		       excess(fs->master.slot_count, 1) * pages / 16 * 15;
}

/* The most bytes that the transaction takes with all buffered data; 0 if the journal has no room.
 */
static uint32_t bytes_if_fits(const struct mafs *fs)
{
	const uint64_t bytes = TRANSACTION_DATA_OFFSET + RECORD_SLACK_BYTES + fs->buffer.bytes +
			       (uint64_t)fs->buffer.blocks * BLOCK_RECORD_BYTES +
			       measure_records(fs, (struct usage_delta){ .segment = NO_SEGMENT });
	const uint32_t pages = (uint32_t)divide_up(bytes, fs->shape.page_bytes);

	if (bytes > TRANSACTION_MAX_BYTES || fs->journal.replay_reads + pages > JOURNAL_MAX_READS ||
	    replay_heap_bytes(fs) > JOURNAL_MAX_HEAP_BYTES || !slots_have_room(fs, pages))
		return 0;
	return (uint32_t)bytes;
}

static int add_records(struct mafs *fs, struct place place)
{
	struct journal *journal = &fs->journal;
	const uint32_t data_bytes =
		journal->head.offset - place.page * fs->shape.page_bytes - TRANSACTION_DATA_OFFSET;
	const struct usage_delta carried = { place.segment, (int32_t)data_bytes, 0 };
	struct transaction transaction = {
		.header = {
			.page = place.segment * fs->shape.segment_pages + place.page,
			.salt = fs->master.slots[journal->slot].salt,
			.sequence = journal->running_sequence,
			.record_bytes = measure_records(fs, carried),
			.data_bytes = data_bytes,
		},
	};

	transaction.records = heap_alloc(&fs->heap, transaction.header.record_bytes);
	if (!transaction.records)
		return -ENOMEM;
	struct writer writer = writer_over(transaction.records, transaction.header.record_bytes);

	write_records(fs, carried, &writer);
	const int error = transaction_finish(fs, &journal->head, &transaction);

	transaction_free(fs, &transaction);
	slots_advance(fs, &transaction.header);
	return error;
}

static int build_transaction(struct mafs *fs, uint32_t bytes)
{
	struct journal *journal = &fs->journal;
	struct place place;
	int error = slots_claim(fs, (uint32_t)divide_up(bytes, fs->shape.page_bytes), &place);

	if (!error)
		error = transaction_begin(fs, &journal->head, place, bytes);
	if (!error)
		error = buffer_flush(fs, &journal->head);
	if (!error)
		error = add_records(fs, place);
	if (error)
		return error;
	usage_mark_journalled(&fs->usage);
	overlay_fold(&fs->index.journalled, &fs->index.running, &fs->heap);
	fs->gate.generation++;
	journal->running_sequence++;
	journal->changed = false;
	journal->committing = true;
	return 0;
}

/* Closes the running transaction. Leaves `committing` set, unless it became a checkpoint. */
static int seal(struct mafs *fs)
{
	const struct tag caller = fs->gate.tag;

	if (caller.cause == MAFS_CAUSE_DATA)
		fs->gate.tag.origin = fs->journal.origin;
	fs->journal.saves_patrol = fs->journal.saved_patrol_segment != fs->journal.patrol_segment;
	fs->journal.saved_patrol_segment = fs->journal.patrol_segment;
	uint32_t bytes = should_carry_data(fs) ? bytes_if_fits(fs) : 0;
	int error = bytes ? 0 : buffer_flush(fs, &fs->log.heads[HEAD_DATA]);

	if (!error)
		error = log_flush_data(fs);
	if (!error && !bytes)
		bytes = bytes_if_fits(fs);
	if (!error)
		error = bytes ? build_transaction(fs, bytes) : checkpoint_take(fs);
	fs->gate.tag = caller;
	fs->journal.origin = 0;
	return error ? gate_fail(&fs->gate, error, "cannot commit") : 0;
}

static int program_sealed(struct mafs *fs)
{
	struct journal *journal = &fs->journal;
	int error = log_make_durable(fs, fs->log.ticket); /* I2 */

	if (!error)
		error = head_write_held(fs, &journal->head);
	if (!error) {
		journal->durable_sequence++;
		fs->counters.transactions++;
	}
	journal->committing = false;
	port_wake_all(&fs->gate.committed);
	return error;
}

int journal_drain(struct mafs *fs)
{
	while (fs->journal.committing)
		gate_wait(&fs->gate);
	return fs->gate.refusal;
}

int journal_check_nothing_lost(struct mafs *fs)
{
	const struct journal *journal = &fs->journal;

	if (journal_drain(fs) == -EIO || journal->changed)
		return -EIO;
	return journal->durable_sequence + 1 == journal->running_sequence ? 0 : -EIO;
}

int journal_commit(struct mafs *fs)
{
	int error = journal_drain(fs);

	if (!error && fs->journal.changed)
		error = seal(fs);
	return !error && fs->journal.committing ? program_sealed(fs) : error;
}

/* One of the threads that sync commits for all of them. */
static int lead_commit(struct mafs *fs, uint64_t wanted)
{
	struct journal *journal = &fs->journal;

	journal->has_leader = true;
	gate_become_writer(&fs->gate);
	const bool needed =
		!journal->committing && journal->durable_sequence < wanted && !fs->gate.refusal;
	const int error = needed ? seal(fs) : 0;

	gate_end_writer(&fs->gate);
	journal->has_leader = false;
	if (needed && journal->committing)
		return program_sealed(fs);
	port_wake_all(&fs->gate.committed);
	return error;
}

int journal_sync(struct mafs *fs)
{
	struct journal *journal = &fs->journal;
	const uint64_t wanted = journal->running_sequence - !journal->changed;
	int error = 0;

	while (!error && journal->durable_sequence < wanted) {
		if (journal->committing || journal->has_leader)
			gate_wait(&fs->gate);
		else
			error = fs->gate.refusal ? -EIO : lead_commit(fs, wanted);
	}
	return error;
}
