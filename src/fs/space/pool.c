#include "fs/space/pool.h"

#include <errno.h>
#include <string.h>

#include "fs/fs.h"

enum { ERASED_AHEAD = 2 };

static uint32_t unused_count(const struct mafs *fs)
{
	return fs->shape.segments - fs->totals.unused_from;
}

uint32_t pool_count(const struct mafs *fs)
{
	return fs->pool.count + unused_count(fs);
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

void pool_add(struct mafs *fs, uint32_t segment, uint32_t erases)
{
	struct pool *pool = &fs->pool;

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

struct free_segment pool_take(struct mafs *fs)
{
	struct pool *pool = &fs->pool;
	const struct free_segment first = pool->entries[0];

	if (unused_count(fs))
		return (struct free_segment){ fs->totals.unused_from++, 0,
					      fs->master.unused_erased };
	memmove(pool->entries, pool->entries + 1, --pool->count * sizeof *pool->entries);
	return first;
}

int pool_erase(struct mafs *fs, uint32_t segment, struct tag tag)
{
	const int error = usage_change(fs, (struct usage_delta){ segment, 0, 1 });

	return error ? error : log_erase(fs, segment, tag);
}

int pool_take_erased(struct mafs *fs, struct tag tag, uint32_t *segment)
{
	struct pool *pool = &fs->pool;

	if (!pool_count(fs))
		return -EDQUOT;
	const struct free_segment taken = tag.cause == MAFS_CAUSE_WEAR_LEVELLING && pool->count
						  ? pool->entries[--pool->count]
						  : pool_take(fs);

	pool->taken++;
	*segment = taken.segment;
	return taken.erased ? 0 : pool_erase(fs, taken.segment, tag);
}

static uint32_t erased_count(const struct pool *pool)
{
	uint32_t count = 0;

	while (count < pool->count && pool->entries[count].erased)
		count++;
	return count;
}

/* An unmount forgets what was erased ahead, so a mount that writes little does without. */
bool pool_can_erase_ahead(const struct mafs *fs)
{
	const uint32_t erased = erased_count(&fs->pool);

	return !unused_count(fs) && fs->pool.taken >= (uint64_t)4 * ERASED_AHEAD &&
	       erased < ERASED_AHEAD && erased < fs->pool.count;
}

int pool_erase_ahead(struct mafs *fs)
{
	struct free_segment *next = &fs->pool.entries[erased_count(&fs->pool)];
	const int error = pool_erase(fs, next->segment, fs->gate.tag);

	next->erased = !error;
	return error;
}
