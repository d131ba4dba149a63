#include "fs/commit/journal.h"

#include <errno.h>

#include "fs/commit/checkpoint.h"
#include "fs/commit/commit.h"
#include "fs/commit/slots.h"
#include "fs/commit/transaction.h"
#include "util/number.h"

enum {
	CARRIED_MAX_BYTES = 32 * 1024,
	/*
	 * After they are measured, the records grow by at most this much, and this much for each
	 * chunk carried.
	 */
	RECORD_SLACK_BYTES = 64,
	CHUNK_RECORD_BYTES = 64,
};

void journal_note_patrol(struct commit *commit, uint32_t segment)
{
	commit->journal.patrol_segment = segment;
}

static void write_records(const struct commit *commit, struct usage_delta carried,
			  struct writer *writer)
{
	totals_write(writer, &commit->index->totals, &commit->flash->wear);
	/*
	 * The patrol's place has no field of its own. It is the segment of a delta that changes
	 * nothing.
	 */
	if (commit->journal.saves_patrol)
		usage_delta_write(
			writer,
			&(struct usage_delta){ .segment = commit->journal.saved_patrol_segment });
	deltas_write_running(&commit->flash->deltas, carried, writer);
	overlay_write(&commit->index->running, writer);
}

/* Returns the size of the records, or more than TRANSACTION_MAX_BYTES if they do not fit. */
static uint32_t measure_records(const struct commit *commit, struct usage_delta carried)
{
	struct writer counter = writer_over(NULL, TRANSACTION_MAX_BYTES);

	write_records(commit, carried, &counter);
	return counter.failed ? TRANSACTION_MAX_BYTES + 1 : (uint32_t)counter.used;
}

/*
 * Tells whether the buffered data should go inside the transaction. That saves a part page,
 * padding, or a wait for the chips. Where it saves none of them, data is better off among other
 * data.
 */
static bool should_carry_data(const struct commit *commit)
{
	const uint64_t bytes = commit->store->buffer.bytes;
	const uint64_t row_bytes = (uint64_t)commit->shape->page_bytes * commit->layout->row_pages;

	if (!bytes || bytes > CARRIED_MAX_BYTES)
		return false;
	return bytes % row_bytes || head_max_padding(commit->layout) ||
	       buffer_looks_compressible(commit->store);
}

/*
 * What was merged ahead has left this mount's heap, but a mount after a cut would have to load it
 * again.
 */
static size_t recovery_heap_bytes(const struct commit *commit)
{
	return index_heap_bytes(commit->index) + commit->index->ahead.heap_bytes;
}

bool journal_is_nearly_full(const struct commit *commit)
{
	const struct journal *journal = &commit->journal;
	const uint64_t pages = commit->shape->segment_pages;

	return journal->recovery_reads > JOURNAL_MAX_READS / 16 * 15 ||
	       overlay_heap_bytes(&commit->index->journalled) +
			       deltas_heap_bytes(&commit->flash->deltas) >
		       (size_t)JOURNAL_MAX_HEAP_BYTES / 16 * 15 ||
	       journal->slot * pages + journal->page >
		       excess(commit->master.slot_count, 1) * pages / 16 * 15;
}

/*
 * Returns the most bytes that the transaction takes if it carries all buffered data. Returns 0 if
 * that would break one of the journal's limits.
 */
static uint32_t bytes_if_fits(const struct commit *commit)
{
	const uint64_t bytes =
		TRANSACTION_DATA_OFFSET + RECORD_SLACK_BYTES + commit->store->buffer.bytes +
		(uint64_t)commit->store->buffer.chunks * CHUNK_RECORD_BYTES +
		measure_records(commit, (struct usage_delta){ .segment = NO_SEGMENT });
	const uint32_t pages = (uint32_t)divide_up(bytes, commit->shape->page_bytes);

	if (bytes > TRANSACTION_MAX_BYTES ||
	    commit->journal.recovery_reads + pages > JOURNAL_MAX_READS ||
	    recovery_heap_bytes(commit) > JOURNAL_MAX_HEAP_BYTES || !slots_have_room(commit, pages))
		return 0;
	return (uint32_t)bytes;
}

static int add_records(struct commit *commit, struct place place)
{
	struct journal *journal = &commit->journal;
	const uint32_t data_bytes = journal->head.offset - place.page * commit->shape->page_bytes -
				    TRANSACTION_DATA_OFFSET;
	const struct usage_delta carried = { place.segment, (int32_t)data_bytes, 0 };
	struct transaction transaction = {
		.header = {
			.page = place.segment * commit->shape->segment_pages + place.page,
			.salt = commit->master.slots[journal->slot].salt,
			.sequence = commit->commits->running,
			.record_bytes = measure_records(commit, carried),
			.data_bytes = data_bytes,
		},
	};

	transaction.records = heap_alloc(commit->heap, transaction.header.record_bytes);
	if (!transaction.records)
		return -ENOMEM;
	struct writer writer = writer_over(transaction.records, transaction.header.record_bytes);

	write_records(commit, carried, &writer);
	const int error = transaction_finish(commit->flash, &journal->head, &transaction);

	transaction_free(commit->flash, &transaction);
	slots_advance(commit, &transaction.header);
	return error;
}

/*
 * Lays the transaction out in a held batch, and starts the next one. Nothing of it is programmed
 * yet.
 */
static int build_transaction(struct commit *commit, uint32_t bytes)
{
	struct journal *journal = &commit->journal;
	struct place place;
	int error =
		slots_claim(commit, (uint32_t)divide_up(bytes, commit->shape->page_bytes), &place);

	ASSERT(head_is_flushed(commit->flash, &commit->flash->heads[HEAD_DATA])); /* I2 */
	ASSERT(head_is_flushed(commit->flash, &commit->flash->heads[HEAD_COLD]));
	if (!error)
		error = transaction_begin(commit->flash, &journal->head, place, bytes);
	if (!error)
		error = buffer_flush(commit->store, &journal->head);
	if (!error)
		error = add_records(commit, place);
	if (error)
		return error;
	deltas_mark_journalled(&commit->flash->deltas);
	index_mark_journalled(commit->index);
	commits_close_running(commit->commits);
	journal->committing = true;
	journal->sealed_ticket = commit->flash->writes.ticket;
	return 0;
}

/*
 * Closes the running transaction, and leaves `committing` set for program_sealed(). If the journal
 * has no room it takes a checkpoint instead, and then nothing is left to program.
 */
static int seal(struct commit *commit)
{
	const struct tag caller = commit->gate->tag;

	ASSERT_WRITER(commit->gate);
	ASSERT(commit->master.open); /* I4 */
	/* The last change pays for the commit, unless the cleaner has asked for it. */
	if (caller.cause == MAFS_CAUSE_DATA)
		gate_charge(commit->gate, (struct tag){ commit->commits->origin, caller.cause });
	commit->journal.saves_patrol =
		commit->journal.saved_patrol_segment != commit->journal.patrol_segment;
	commit->journal.saved_patrol_segment = commit->journal.patrol_segment;
	uint32_t bytes = should_carry_data(commit) ? bytes_if_fits(commit) : 0;
	int error = bytes ? 0 : buffer_flush(commit->store, &commit->flash->heads[HEAD_DATA]);

	if (!error)
		error = heads_flush_data(commit->flash);
	if (!error && !bytes)
		bytes = bytes_if_fits(commit);
	if (!error)
		error = bytes ? build_transaction(commit, bytes) : checkpoint_take(commit);
	gate_charge(commit->gate, caller);
	commits_forget_origin(commit->commits);
	return error ? gate_fail(commit->gate, error, "cannot commit") : 0;
}

/*
 * The data that the transaction points to must be durable first. The chips finish in any order, so
 * otherwise a cut could leave a whole transaction whose data is missing (I2).
 */
static int program_sealed(struct commit *commit)
{
	struct journal *journal = &commit->journal;
	int error = writes_make_durable(commit->flash, commit->flash->writes.ticket);

	ASSERT(error || commit->flash->writes.durable_ticket >= journal->sealed_ticket); /* I2 */
	if (!error)
		error = head_write_held(commit->flash, &journal->head);
	if (!error) {
		commits_note_durable(commit->commits, commit->commits->durable + 1);
		commit->transactions++;
	}
	journal->committing = false;
	gate_announce(commit->gate);
	return error;
}

/*
 * A second record must not start while one is in flight. If a cut spared the later one alone, the
 * next mount would take the gap for lost changes (I3).
 */
int journal_drain(struct commit *commit)
{
	while (commit->journal.committing)
		gate_wait(commit->gate);
	return commit->gate->refusal;
}

int journal_check_nothing_lost(struct commit *commit)
{
	if (journal_drain(commit) == -EIO || commit->commits->changed)
		return -EIO;
	return commit->commits->durable + 1 == commit->commits->running ? 0 : -EIO;
}

int journal_commit(struct commit *commit)
{
	int error = journal_drain(commit);

	if (!error && commit->commits->changed)
		error = seal(commit);
	return !error && commit->journal.committing ? program_sealed(commit) : error;
}

/*
 * One of the threads that sync commits for all of them. It gives up the writer's role before the
 * pages are programmed, so that other calls can fill the next transaction while the chips work.
 */
static int lead_commit(struct commit *commit, uint64_t wanted)
{
	struct journal *journal = &commit->journal;

	journal->has_leader = true;
	gate_become_writer(commit->gate);
	const bool needed =
		!journal->committing && commit->commits->durable < wanted && !commit->gate->refusal;
	const int error = needed ? seal(commit) : 0;

	gate_end_writer(commit->gate);
	journal->has_leader = false;
	if (needed && journal->committing)
		return program_sealed(commit);
	gate_announce(commit->gate);
	return error;
}

/*
 * The caller needs only the transaction that holds the latest change so far. Changes that come in
 * while it waits are not its concern, so a stream of writes cannot keep it waiting.
 */
int journal_sync(struct commit *commit)
{
	struct journal *journal = &commit->journal;
	const uint64_t wanted = commit->commits->running - !commit->commits->changed;
	int error = 0;

	while (!error && commit->commits->durable < wanted) {
		if (journal->committing || journal->has_leader)
			gate_wait(commit->gate);
		else
			error = commit->gate->refusal ? -EIO : lead_commit(commit, wanted);
	}
	return error;
}
