#include "fs/store/slots.h"

#include <string.h>

#include "fs/fs.h"
#include "fs/space/space.h"
#include "fs/store/transaction.h"
#include "util/number.h"

enum { MIN_SLOTS = 2, SEGMENTS_PER_SLOT = 96 };

uint32_t slots_wanted(uint32_t segments)
{
	return min_u32(JOURNAL_MAX_SLOTS, max_u32(MIN_SLOTS, segments / SEGMENTS_PER_SLOT));
}

uint32_t slots_deficit(const struct mafs *fs)
{
	return (uint32_t)excess(slots_wanted(fs->shape.segments), fs->master.slot_count) +
	       (uint32_t)__builtin_popcount(fs->journal.slots_with_data);
}

bool slots_hold(const struct mafs *fs, uint32_t segment)
{
	for (uint32_t i = 0; i < fs->master.slot_count; i++)
		if (fs->master.slots[i].segment == segment)
			return true;
	return false;
}

static uint32_t slot_for(const struct mafs *fs, uint32_t pages)
{
	return fs->journal.slot + (fs->journal.page + pages > fs->shape.segment_pages);
}

bool slots_have_room(const struct mafs *fs, uint32_t pages)
{
	return pages <= fs->shape.segment_pages && slot_for(fs, pages) + 1 < fs->master.slot_count;
}

static int erase(struct mafs *fs, struct journal_slot *slot)
{
	if (slot->erased)
		return 0;
	const int error = pool_erase(fs, slot->segment, gate_tag(&fs->gate, MAFS_CAUSE_JOURNAL));

	slot->erased = !error;
	return error;
}

int slots_claim(struct mafs *fs, uint32_t pages, struct place *place)
{
	struct journal *journal = &fs->journal;

	if (slot_for(fs, pages) != journal->slot) {
		journal->slot++;
		journal->page = 0;
	}
	*place = (struct place){ fs->master.slots[journal->slot].segment, journal->page };
	return journal->page ? 0 : erase(fs, &fs->master.slots[journal->slot]);
}

void slots_advance(struct mafs *fs, const struct transaction_header *header)
{
	struct journal *journal = &fs->journal;

	journal->page = volume_safe_end(fs->layout, journal->page + transaction_pages(fs, header));
	journal->replay_reads += transaction_reads(fs, header);
	if (header->data_bytes)
		journal->slots_with_data |= UINT32_C(1) << journal->slot;
}

bool slots_can_erase_ahead(const struct mafs *fs)
{
	const uint32_t next = fs->journal.slot + 1;

	return fs->journal.page >= fs->shape.segment_pages / 2 && next < fs->master.slot_count &&
	       !fs->master.slots[next].erased;
}

int slots_erase_ahead(struct mafs *fs)
{
	return erase(fs, &fs->master.slots[fs->journal.slot + 1]);
}

/*
 * A slot's contents were written before its salt was chosen, so nothing in it, a torn transaction
 * or file data that imitates one, can pass for a transaction of this journal.
 */
static void change_salt(struct mafs *fs, uint32_t from)
{
	struct master *master = &fs->master;

	for (uint32_t i = from; i < master->slot_count; i++) {
		const uint64_t old =
			(uint64_t)master->slots[i].salt << 32 | master->root.pointer.crc;

		master->slots[i].salt = (uint32_t)mix64(mix64(old) + fs->journal.running_sequence);
	}
}

void slots_abandon(struct mafs *fs)
{
	struct journal *journal = &fs->journal;

	if (journal->page && journal->slot < fs->master.slot_count)
		fs->master.slots[journal->slot++].end_page = journal->page;
	journal->page = 0;
	for (uint32_t i = journal->slot; i < fs->master.slot_count; i++)
		fs->master.slots[i].erased = false;
	change_salt(fs, journal->slot);
}

/* Empty slots go back to the pool, so that the least worn segments take their place. */
static int drop_slots(struct mafs *fs, uint32_t count)
{
	struct master *master = &fs->master;

	for (uint32_t i = 0; i < count; i++) {
		struct segment_state state;
		const int error = usage_get(fs, master->slots[i].segment, &state);

		if (error)
			return error;
		if (!state.live_bytes)
			pool_add(fs, master->slots[i].segment, state.erases);
	}
	master->slot_count -= count;
	memmove(master->slots, master->slots + count, master->slot_count * sizeof *master->slots);
	return 0;
}

int slots_renew(struct mafs *fs)
{
	struct journal *journal = &fs->journal;
	struct master *master = &fs->master;
	const bool keep_current = journal->page <= fs->shape.segment_pages / 2;
	const int error =
		drop_slots(fs, min_u32(master->slot_count, journal->slot + !keep_current));

	if (error)
		return error;
	journal->slots_with_data = keep_current ? journal->slots_with_data >> journal->slot & 1 : 0;
	journal->slot = 0;
	journal->page = keep_current && master->slot_count ? journal->page : 0;
	journal->replay_reads = 0;
	while (master->slot_count < slots_wanted(fs->shape.segments) &&
	       pool_count(fs) > space_kept_from_journal(fs)) {
		const struct free_segment taken = pool_take(fs);

		master->slots[master->slot_count++] =
			(struct journal_slot){ .segment = taken.segment, .erased = taken.erased };
	}
	master->first_page = journal->page;
	change_salt(fs, 0);
	return 0;
}
