#include "nand/cells.h"

#include <errno.h>

bool block_accepts_program(const struct block *block, uint32_t page, enum sim_rules rules)
{
	if (rules == SIM_RULES_LENIENT)
		return page >= block->next_page;
	return page == block->next_page && !(block->flags & BLOCK_NEEDS_ERASE);
}

bool block_accepts_oob(const struct block *block, enum sim_rules rules)
{
	return rules == SIM_RULES_LENIENT || !(block->flags & BLOCK_NEEDS_ERASE);
}

/* Pages that were programmed before the block first failed stay readable. */
static void fail_from_next_page(struct block *block)
{
	if (!(block->flags & BLOCK_FAILED))
		block->failed_page = block->next_page;
	block->flags |= BLOCK_FAILED;
}

/* A failed program uses up its page too. Retention is counted from the block's first program. */
int block_program(struct block *block, uint32_t age_hours, bool fails)
{
	if (fails)
		fail_from_next_page(block);
	if (block->next_page++ == 0)
		block->born_hours = age_hours;
	return block->flags & BLOCK_FAILED ? -EIO : 0;
}

int block_program_oob(struct block *block, bool fails)
{
	if (fails)
		fail_from_next_page(block);
	return block->flags & BLOCK_FAILED ? -EIO : 0;
}

/* An erase clears all but the wear. A failed one counts as a cycle and leaves nothing readable. */
int block_erase(struct block *block, uint32_t age_hours, bool fails)
{
	const bool failed = fails || block->flags & BLOCK_FAILED;

	*block = (struct block){
		.erases = block->erases + (block->erases < UINT32_MAX),
		.born_hours = age_hours,
		.damage.kind = failed ? DAMAGE_UNREADABLE : DAMAGE_NONE,
		.flags = failed ? BLOCK_FAILED : 0,
	};
	return failed ? -EIO : 0;
}

void block_restore(struct block *block, const struct block *before)
{
	const uint8_t added = block->flags & (BLOCK_BAD | BLOCK_SCARRED);

	*block = *before;
	block->flags |= added;
}

/* However the block reads afterwards, it must be erased again before it takes a program. */
void block_tear_erase(struct block *block, const struct block *before, enum mafs_tear tear,
		      uint32_t power_on)
{
	const struct block erased = *block;

	if (tear == MAFS_TEAR_WHOLE) {
		block_restore(block, before);
		block->erases = erased.erases;
		if (erased.flags & BLOCK_FAILED)
			fail_from_next_page(block);
	} else if (tear == MAFS_TEAR_UNSTABLE) {
		damage_add(&block->damage, DAMAGE_UNSTABLE, power_on);
	} else if (tear == MAFS_TEAR_UNREADABLE) {
		damage_add(&block->damage, DAMAGE_UNREADABLE, power_on);
	}
	block->flags |= BLOCK_NEEDS_ERASE;
}

bool block_is_readable(const struct block *block, uint32_t page, uint32_t power_on)
{
	if (block->flags & BLOCK_FAILED && page >= block->failed_page && page < block->next_page)
		return false;
	return damage_is_readable(&block->damage, power_on);
}

bool block_has_contents(const struct block *block)
{
	return block->next_page > 0 || block->flags & (BLOCK_SCARRED | BLOCK_HAS_OOB);
}

void damage_add(struct damage *damage, enum damage_kind kind, uint32_t power_on)
{
	if (kind > damage->kind)
		*damage = (struct damage){ kind, power_on };
}

bool damage_is_readable(const struct damage *damage, uint32_t power_on)
{
	return damage->kind == DAMAGE_NONE ||
	       (damage->kind == DAMAGE_UNSTABLE && power_on - damage->power_on <= 1);
}

/*
 * The pairs are 0 and 2, then 1 and 4, 3 and 6 and so on. The last page pairs with the last but
 * two.
 */
bool paired_lower_page(uint32_t block_pages, uint32_t page, uint32_t *lower)
{
	if (page == 2 || page == block_pages - 1)
		*lower = page - 2;
	else if (page > 2 && page % 2 == 0)
		*lower = page - 3;
	else
		return false;
	return true;
}

int failures_add(struct failures *failures, uint64_t nth)
{
	for (size_t i = 0; i < MAX_PENDING_FAILURES; i++) {
		if (!failures->after_ops[i]) {
			failures->after_ops[i] = nth;
			return 0;
		}
	}
	return -E2BIG;
}

bool history_has_failures(const struct history *history)
{
	uint64_t any = 0;

	for (size_t i = 0; i < MAX_PENDING_FAILURES; i++)
		any |= history->programs.after_ops[i] | history->erases.after_ops[i];
	return any != 0;
}

bool failures_count(struct failures *failures)
{
	bool fails = false;

	for (size_t i = 0; i < MAX_PENDING_FAILURES; i++)
		if (failures->after_ops[i] && --failures->after_ops[i] == 0)
			fails = true;
	return fails;
}
