/* The first stage of a repair. See repair.h. */
#include "fs/check/census.h"
#include "fs/check/forest.h"
#include "fs/check/ledger.h"
#include "fs/check/plan.h"
#include "fs/check/repair.h"
#include "fs/commit/checkpoint.h"
#include "fs/format/item.h"
#include "util/number.h"

/*
 * Writes the master again, marked open and otherwise unchanged. Without that, a cut during the
 * repair would leave a master which says that the pages written since are erased (I4).
 */
static int mark_open(struct check *check)
{
	const struct master now = check->commit->master;

	if (check->outset.chain_broken || check->outset.found.open)
		return 0;
	check->commit->master = check->outset.found;
	check->commit->master.open = true;
	const int error = chain_write(check->commit);

	check->commit->master = now;
	return error;
}

static bool is_needed(const struct check *check, uint32_t segment)
{
	const struct segment_count *count = ledger_segment(check, segment);

	return count->usage.live_bytes || count->pinned ||
	       chain_level_of(&check->commit->chain, segment);
}

/*
 * Gives up the heads and the journal, and fills the pool from the recount. The journal's segments
 * stay as they are until the new master is whole, since a second repair after a cut reads them
 * (I1).
 */
static void find_free_segments(struct check *check)
{
	uint32_t *unused_from = &check->flash->wear.unused_from;

	for (uint32_t i = 0; i < check->commit->master.slot_count; i++)
		ledger_segment(check, check->commit->master.slots[i].segment)->pinned = true;
	check->commit->master.slot_count = 0;
	check->commit->master.unused_erased = false;
	check->commit->journal = (struct journal){ 0 };
	*check->commits = (struct commits){ .clocks = check->clocks,
					    .running = check->commits->running,
					    .durable = check->commits->running - 1 };
	check->flash->pool.unused_erased = false;
	check->flash->pool.may_run_dry = true;
	heads_allow_writing(check->flash);
	for (uint32_t i = 0; i < HEAD_KINDS; i++)
		check->flash->heads[i] = (struct head){ .segment = NO_SEGMENT };
	for (uint32_t segment = *unused_from; segment < check->shape->segments; segment++)
		if (is_needed(check, segment))
			*unused_from = segment + 1;
	for (uint32_t segment = 0; segment < *unused_from; segment++)
		if (!is_needed(check, segment))
			pool_add(check->flash, segment,
				 ledger_segment(check, segment)->usage.erases);
}

/*
 * Gives every level but the first a new pair of segments. The old records then last until the new
 * chain is whole, so a second repair after a cut still finds them (I1).
 */
static int renew_chain(struct check *check)
{
	struct chain *chain = &check->commit->chain;
	const uint32_t count = chain_level_count(check->shape->segments);

	if (pool_count(check->flash) < 2 * (count - 1))
		return -EDQUOT;
	/* A record whose sequence is too high for any later one to outrank must be erased. */
	chain->levels[0].redo |= chain->levels[0].sequence - 1 >= CHECK_SEQUENCE_LIMIT;
	chain->count = count;
	for (uint32_t i = 1; i < count; i++) {
		chain->levels[i] = (struct chain_level){ .moving = true };
		for (uint32_t half = 0; half < 2; half++)
			chain->levels[i].segments[half] = pool_take(check->flash).segment;
	}
	for (uint32_t i = 0; i < count; i++) {
		chain->levels[i].sequence = check->scan.last_chain_sequence + 1;
		chain->levels[i].next_page = check->shape->segment_pages;
	}
	return 0;
}

/* Replaces the whole usage table with the recount. */
static void put_usage_table(struct check *check)
{
	deltas_clear(check->flash);
	for (uint32_t first = 0; first < check->shape->segments; first += USAGE_ITEM_SEGMENTS) {
		struct segment_usage table[USAGE_ITEM_SEGMENTS] = { 0 };
		struct item item;

		for (uint32_t i = 0;
		     i < min_u32(USAGE_ITEM_SEGMENTS, check->shape->segments - first); i++)
			table[i] = ledger_segment(check, first + i)->usage;
		item.key = key_make(SYSTEM_INO, KIND_USAGE, first / USAGE_ITEM_SEGMENTS);
		usage_encode(table, &item);
		if (first < check->flash->wear.unused_from)
			plan_put_now(check, &item);
		else if (forest_get(check, item.key, &item))
			plan_delete_now(check, item.key);
	}
}

/* Inode numbers are never reused, so a recorded `next_ino` that is higher than needed is kept. */
static void take_totals(struct check *check)
{
	struct totals *totals = &check->index->totals;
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

/*
 * A tree that was whole stays as it is. Otherwise new inner nodes are written over its whole
 * subtrees.
 */
static int join_tree(struct check *check)
{
	const struct forest *forest = &check->forest;

	if (forest->broken)
		return merge_subtrees(check->index, forest->subtrees.items, forest->subtrees.count,
				      forest->nodes);
	check->index->root = check->commit->master.root;
	check->index->root.nodes = forest->nodes;
	return 0;
}

int repair_store(struct check *check)
{
	check->gate->refusal = 0;
	/*
	 * The new tree must outrank everything on flash, or a later repair could prefer an older
	 * one.
	 */
	check->commits->running = max_u64(
		check->commits->running,
		max_u64(check->scan.last_sequence, check->outset.found.stable_sequence) + 1);
	int error = mark_open(check);

	find_free_segments(check);
	if (!error && check->outset.chain_broken)
		error = renew_chain(check);
	take_totals(check);
	put_usage_table(check);
	if (!check_ok(check, error))
		return check->error;
	error = join_tree(check);
	if (!error)
		error = checkpoint_take(check->commit);
	return error && !pool_count(check->flash) && check->gate->refusal != -EIO ? -EDQUOT : error;
}
