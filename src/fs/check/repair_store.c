/* The first stage of a repair. See repair.h. */
#include "fs/check/census.h"
#include "fs/check/forest.h"
#include "fs/check/ledger.h"
#include "fs/check/plan.h"
#include "fs/check/repair.h"
#include "fs/format/item.h"
#include "fs/store/checkpoint.h"
#include "util/number.h"

/* Takes back the master's word that free pages are erased (I4), and changes nothing else in it. */
static int mark_open(struct check *check)
{
	struct mafs *fs = check->fs;
	const struct master now = fs->master;

	if (check->origin.chain_broken || check->origin.found.open)
		return 0;
	fs->master = check->origin.found;
	fs->master.open = true;
	const int error = roots_write(fs);

	fs->master = now;
	return error;
}

static bool is_needed(const struct check *check, uint32_t segment)
{
	const struct segment_count *count = ledger_segment(check, segment);

	return count->usage.live_bytes || count->pinned ||
	       roots_level_of(&check->fs->roots, segment);
}

/* Gives up the heads and the journal, whose segments stay as they are until the new master. */
static void find_free_segments(struct check *check)
{
	struct mafs *fs = check->fs;
	uint32_t *unused_from = &fs->totals.unused_from;

	for (uint32_t i = 0; i < fs->master.slot_count; i++)
		ledger_segment(check, fs->master.slots[i].segment)->pinned = true;
	fs->master.slot_count = 0;
	fs->master.unused_erased = false;
	fs->journal = (struct journal){ .running_sequence = fs->journal.running_sequence,
					.durable_sequence = fs->journal.running_sequence - 1 };
	for (uint32_t i = 0; i < HEAD_KINDS; i++)
		fs->log.heads[i] = (struct head){ .segment = NO_SEGMENT };
	for (uint32_t segment = *unused_from; segment < fs->shape.segments; segment++)
		if (is_needed(check, segment))
			*unused_from = segment + 1;
	for (uint32_t segment = 0; segment < *unused_from; segment++)
		if (!is_needed(check, segment))
			pool_add(fs, segment, ledger_segment(check, segment)->usage.erases);
}

/* Every level but the first moves, so that the old records last until the new chain is whole. */
static int renew_chain(struct check *check)
{
	struct mafs *fs = check->fs;
	struct roots *roots = &fs->roots;
	const uint32_t count = roots_level_count(fs->shape.segments);

	if (pool_count(fs) < 2 * (count - 1))
		return -EDQUOT;
	/* A record that no later one could outrank must be erased. */
	roots->levels[0].redo |= roots->levels[0].sequence - 1 >= CHECK_SEQUENCE_LIMIT;
	roots->count = count;
	for (uint32_t i = 1; i < count; i++) {
		roots->levels[i] = (struct root_level){ .moving = true };
		for (uint32_t half = 0; half < 2; half++)
			roots->levels[i].segments[half] = pool_take(fs).segment;
	}
	for (uint32_t i = 0; i < count; i++) {
		roots->levels[i].sequence = check->scan.last_root_sequence + 1;
		roots->levels[i].next_page = fs->shape.segment_pages;
	}
	return 0;
}

static void put_usage_table(struct check *check)
{
	struct mafs *fs = check->fs;

	usage_clear(fs);
	for (uint32_t first = 0; first < fs->shape.segments; first += USAGE_ITEM_SEGMENTS) {
		struct segment_usage table[USAGE_ITEM_SEGMENTS] = { 0 };
		struct item item;

		for (uint32_t i = 0; i < min_u32(USAGE_ITEM_SEGMENTS, fs->shape.segments - first);
		     i++)
			table[i] = ledger_segment(check, first + i)->usage;
		item.key = key_make(SYSTEM_INO, KIND_USAGE, first / USAGE_ITEM_SEGMENTS);
		usage_encode(table, &item);
		if (first < fs->totals.unused_from)
			plan_put_now(check, &item);
		else if (forest_get(check, item.key, &item))
			plan_delete_now(check, item.key);
	}
}

static void take_totals(struct check *check)
{
	struct totals *totals = &check->fs->totals;
	const struct totals *counted = &check->ledger.totals;

	totals->next_ino = max_u64(counted->next_ino,
				   totals->next_ino <= CENSUS_INO_LIMIT ? totals->next_ino : 0);
	totals->inodes = counted->inodes;
	totals->orphans = counted->orphans;
	totals->item_charge = counted->item_charge;
	totals->stored_bytes = counted->stored_bytes;
	totals->embedded_bytes = counted->embedded_bytes;
	totals->file_bytes = counted->file_bytes;
}

static int join_tree(struct check *check)
{
	struct mafs *fs = check->fs;
	const struct forest *forest = &check->forest;

	if (forest->broken)
		return merge_subtrees(fs, forest->subtrees.data, forest->subtrees.count,
				      forest->nodes);
	fs->index.root = fs->master.root;
	fs->index.root.nodes = forest->nodes;
	return 0;
}

int repair_store(struct check *check)
{
	struct mafs *fs = check->fs;

	fs->gate.refusal = 0;
	fs->journal.running_sequence = max_u64(
		fs->journal.running_sequence,
		max_u64(check->scan.last_sequence, check->origin.found.stable_sequence) + 1);
	int error = mark_open(check);

	find_free_segments(check);
	if (!error && check->origin.chain_broken)
		error = renew_chain(check);
	take_totals(check);
	put_usage_table(check);
	if (!check_ok(check, error))
		return check->error;
	error = join_tree(check);
	if (!error)
		error = checkpoint_take(fs);
	return error && !pool_count(fs) && fs->gate.refusal != -EIO ? -EDQUOT : error;
}
