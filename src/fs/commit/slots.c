#include "fs/commit/slots.h"

#include <string.h>

#include "fs/commit/transaction.h"
#include "fs/index/usage.h"
#include "util/number.h"

enum { MIN_SLOTS = 2, SEGMENTS_PER_SLOT = 96 };

uint32_t slots_wanted(uint32_t segments)
{
	return min_u32(JOURNAL_MAX_SLOTS, max_u32(MIN_SLOTS, segments / SEGMENTS_PER_SLOT));
}

uint32_t slots_deficit(const struct commit *commit)
{
	return (uint32_t)excess(slots_wanted(commit->shape->segments), commit->master.slot_count) +
	       (uint32_t)__builtin_popcount(commit->journal.slots_with_data);
}

bool slots_hold(const struct commit *commit, uint32_t segment)
{
	for (uint32_t i = 0; i < commit->master.slot_count; i++)
		if (commit->master.slots[i].segment == segment)
			return true;
	return false;
}

static uint32_t slot_for(const struct commit *commit, uint32_t pages)
{
	return commit->journal.slot + (commit->journal.page + pages > commit->shape->segment_pages);
}

bool slots_have_room(const struct commit *commit, uint32_t pages)
{
	return pages <= commit->shape->segment_pages &&
	       slot_for(commit, pages) + 1 < commit->master.slot_count;
}

/* The erase is only submitted. The transaction that follows reaches each chip after it (V1). */
static int erase(struct commit *commit, struct journal_slot *slot)
{
	if (slot->erased)
		return 0;
	const int error = pool_erase(commit->flash, slot->segment,
				     gate_tag(commit->gate, MAFS_CAUSE_JOURNAL));

	slot->erased = !error;
	return error;
}

int slots_claim(struct commit *commit, uint32_t pages, struct place *place)
{
	struct journal *journal = &commit->journal;

	if (slot_for(commit, pages) != journal->slot) {
		journal->slot++;
		journal->page = 0;
	}
	*place = (struct place){ commit->master.slots[journal->slot].segment, journal->page };
	return journal->page ? 0 : erase(commit, &commit->master.slots[journal->slot]);
}

void slots_advance(struct commit *commit, const struct transaction_header *header)
{
	struct journal *journal = &commit->journal;

	journal->page = volume_safe_end(commit->layout,
					journal->page + transaction_pages(commit->flash, header));
	journal->recovery_reads += transaction_reads(commit->flash, header);
	if (header->data_bytes)
		journal->slots_with_data |= UINT32_C(1) << journal->slot;
}

bool slots_can_erase_ahead(const struct commit *commit)
{
	const uint32_t next = commit->journal.slot + 1;

	return commit->journal.page >= commit->shape->segment_pages / 2 &&
	       next < commit->master.slot_count && !commit->master.slots[next].erased;
}

int slots_erase_ahead(struct commit *commit)
{
	return erase(commit, &commit->master.slots[commit->journal.slot + 1]);
}

/*
 * A slot's contents were written before its salt was chosen, so nothing in it, a torn transaction
 * or file data that imitates one, can pass for a transaction of this journal.
 */
static void change_salt(struct commit *commit, uint32_t from, uint64_t sequence)
{
	struct master *master = &commit->master;

	for (uint32_t i = from; i < master->slot_count; i++) {
		const uint64_t old =
			(uint64_t)master->slots[i].salt << 32 | master->root.pointer.crc;

		master->slots[i].salt = (uint32_t)mix64(mix64(old) + sequence);
	}
}

void slots_abandon(struct commit *commit, uint64_t sequence)
{
	struct journal *journal = &commit->journal;

	if (journal->page && journal->slot < commit->master.slot_count)
		commit->master.slots[journal->slot++].end_page = journal->page;
	journal->page = 0;
	for (uint32_t i = journal->slot; i < commit->master.slot_count; i++)
		commit->master.slots[i].erased = false;
	change_salt(commit, journal->slot, sequence);
}

/* Empty slots go back to the pool, so that the least worn segments take their place. */
static int drop_slots(struct commit *commit, uint32_t count)
{
	struct master *master = &commit->master;

	for (uint32_t i = 0; i < count; i++) {
		struct segment_state state;
		const int error = usage_get(commit->index, master->slots[i].segment, &state);

		if (error)
			return error;
		if (!state.live_bytes)
			pool_add(commit->flash, master->slots[i].segment, state.erases);
	}
	master->slot_count -= count;
	memmove(master->slots, master->slots + count, master->slot_count * sizeof *master->slots);
	return 0;
}

int slots_renew(struct commit *commit)
{
	struct journal *journal = &commit->journal;
	struct master *master = &commit->master;
	/*
	 * A slot that is at most half used stays, so that frequent checkpoints do not cost an erase
	 * each.
	 */
	const bool keep_current = journal->page <= commit->shape->segment_pages / 2;
	const int error =
		drop_slots(commit, min_u32(master->slot_count, journal->slot + !keep_current));

	if (error)
		return error;
	journal->slots_with_data = keep_current ? journal->slots_with_data >> journal->slot & 1 : 0;
	journal->slot = 0;
	journal->page = keep_current && master->slot_count ? journal->page : 0;
	journal->recovery_reads = 0;
	while (master->slot_count < slots_wanted(commit->shape->segments) &&
	       pool_count(commit->flash) > commit->kept_segments) {
		const struct free_segment taken = pool_take(commit->flash);

		master->slots[master->slot_count++] =
			(struct journal_slot){ .segment = taken.segment, .erased = taken.erased };
	}
	master->first_page = journal->page;
	change_salt(commit, 0, commit->commits->running);
	return 0;
}
