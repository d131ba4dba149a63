#include "fs/flash/pool.h"

#include <errno.h>
#include <string.h>

#include "fs/flash/flash.h"
#include "util/number.h"

enum { ERASED_AHEAD = 2 };

void pool_resume(struct flash *flash, struct wear wear, bool unused_erased)
{
	flash->wear = wear;
	flash->pool.unused_erased = unused_erased;
}

void pool_note_erases(struct flash *flash, uint32_t erases)
{
	flash->wear.max_erases = max_u32(flash->wear.max_erases, erases);
}

static uint32_t unused_count(const struct flash *flash)
{
	return flash->shape->segments - flash->wear.unused_from;
}

uint32_t pool_count(const struct flash *flash)
{
	return flash->pool.count + unused_count(flash);
}

bool pool_holds(const struct pool *pool, uint32_t segment)
{
	for (uint32_t i = 0; i < pool->count; i++)
		if (pool->entries[i].segment == segment)
			return true;
	return false;
}

bool pool_wants(const struct pool *pool, uint32_t erases)
{
	return pool->count < POOL_CAPACITY || erases < pool->entries[POOL_CAPACITY - 1].erases;
}

void pool_add(struct flash *flash, uint32_t segment, uint32_t erases)
{
	struct pool *pool = &flash->pool;

	ASSERT_WRITER(flash->gate);
	if (!pool_wants(pool, erases))
		return;
	if (pool->count < POOL_CAPACITY)
		pool->count++;
	uint32_t place = pool->count - 1;

	/* What is erased already stays in front, so that it is used first. */
	for (;
	     place && !pool->entries[place - 1].erased && pool->entries[place - 1].erases > erases;
	     place--)
		pool->entries[place] = pool->entries[place - 1];
	pool->entries[place] = (struct free_segment){ segment, erases, false };
}

/*
 * Segments that were never used have the least wear of all, so they are handed out first, in order.
 */
struct free_segment pool_take(struct flash *flash)
{
	struct pool *pool = &flash->pool;
	const struct free_segment first = pool->entries[0];

	ASSERT_WRITER(flash->gate);
	ASSERT(pool_count(flash));
	if (unused_count(flash))
		return (struct free_segment){ flash->wear.unused_from++, 0, pool->unused_erased };
	memmove(pool->entries, pool->entries + 1, --pool->count * sizeof *pool->entries);
	return first;
}

int pool_erase(struct flash *flash, uint32_t segment, struct tag tag)
{
	const int error = deltas_add(flash, (struct usage_delta){ segment, 0, 1 });

	return error ? error : writes_erase(flash, segment, tag);
}

int pool_take_erased(struct flash *flash, enum pool_choice choice, struct tag tag,
		     uint32_t *segment)
{
	struct pool *pool = &flash->pool;

	ASSERT_WRITER(flash->gate);
	ASSERT(pool_count(flash) || pool->may_run_dry); /* I5 */
	if (!pool_count(flash))
		return -EDQUOT;
	const struct free_segment taken = choice == POOL_MOST_WORN && pool->count
						  ? pool->entries[--pool->count]
						  : pool_take(flash);

	pool->taken++;
	*segment = taken.segment;
	return taken.erased ? 0 : pool_erase(flash, taken.segment, tag);
}

static uint32_t erased_count(const struct pool *pool)
{
	uint32_t count = 0;

	while (count < pool->count && pool->entries[count].erased)
		count++;
	return count;
}

/*
 * An unmount forgets which segments were erased ahead, so they would be erased twice. A mount that
 * has written little therefore erases nothing ahead.
 */
bool pool_can_erase_ahead(const struct flash *flash)
{
	const uint32_t erased = erased_count(&flash->pool);

	return !unused_count(flash) && flash->pool.taken >= (uint64_t)4 * ERASED_AHEAD &&
	       erased < ERASED_AHEAD && erased < flash->pool.count;
}

int pool_erase_ahead(struct flash *flash)
{
	struct free_segment *next = &flash->pool.entries[erased_count(&flash->pool)];
	const int error = pool_erase(flash, next->segment, flash->gate->tag);

	next->erased = !error;
	return error;
}
