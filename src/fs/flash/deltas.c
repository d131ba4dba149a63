#include "fs/flash/deltas.h"

#include <errno.h>

#include "fs/flash/flash.h"

enum { FIRST_CAPACITY = 64 };

/*
 * Live bytes are unsigned and wrap around, so that the deltas of a hostile image cannot cause a
 * signed overflow.
 */
struct segment_delta {
	uint32_t number;             /* the segment + 1; 0 if the entry is empty */
	uint32_t live, running_live; /* since the checkpoint, and the part not journalled yet */
	uint16_t sequence;           /* the low bits of the last transaction to change `live` */
	uint16_t written;            /* the clock + 1 when `live` last grew, or 0 */
	uint16_t erases;
	uint8_t running_erases;
	bool passed : 1;
	bool nodes_moved : 1; /* a merge has changed `live`, and no master says so yet */
};

static struct segment_delta *entry_for(const struct deltas *deltas, uint32_t segment)
{
	const uint32_t mask = deltas->capacity - 1;
	uint32_t index = (uint32_t)((uint64_t)segment * UINT32_C(0x9e3779b1) >> 8) & mask;

	while (deltas->entries[index].number && deltas->entries[index].number != segment + 1)
		index = (index + 1) & mask;
	return &deltas->entries[index];
}

static struct segment_delta *find(const struct deltas *deltas, uint32_t segment)
{
	struct segment_delta *entry = deltas->count ? entry_for(deltas, segment) : NULL;

	return entry && entry->number ? entry : NULL;
}

static struct segment_delta *claim(struct flash *flash, uint32_t segment)
{
	struct segment_delta *entry = entry_for(&flash->deltas, segment);

	if (!entry->number) {
		entry->number = segment + 1;
		entry->sequence = (uint16_t)flash->commits->durable;
		flash->deltas.count++;
	}
	return entry;
}

/* The table is kept at most three quarters full, so that a search always ends at an empty entry. */
int deltas_reserve(struct flash *flash, uint32_t segments)
{
	struct deltas *deltas = &flash->deltas;
	const uint64_t wanted = (uint64_t)deltas->count + segments;
	const uint64_t most = wanted < flash->shape->segments ? wanted : flash->shape->segments;
	struct deltas grown = *deltas;

	if (most * 4 <= (uint64_t)deltas->capacity * 3)
		return 0;
	for (grown.capacity = FIRST_CAPACITY; most * 4 > (uint64_t)grown.capacity * 3;)
		grown.capacity *= 2;
	grown.entries = heap_zalloc(flash->heap, grown.capacity * sizeof *grown.entries);
	if (!grown.entries)
		return -ENOMEM;
	for (uint32_t i = 0; i < deltas->capacity; i++)
		if (deltas->entries[i].number)
			*entry_for(&grown, deltas->entries[i].number - 1) = deltas->entries[i];
	heap_free(flash->heap, deltas->entries, deltas->capacity * sizeof *deltas->entries);
	*deltas = grown;
	return 0;
}

/* This clock ticks 64 times while as many segments are written as the volume has. */
static uint32_t clock_of(const struct flash *flash)
{
	const uint64_t opened = flash->wear.erases + flash->wear.unused_from;

	return (uint32_t)(opened * 64 / flash->shape->segments % USAGE_CLOCK_TICKS);
}

static struct segment_delta *accumulate(struct flash *flash, struct usage_delta delta)
{
	struct segment_delta *entry = claim(flash, delta.segment);

	entry->live += (uint32_t)delta.live_bytes;
	entry->erases = (uint16_t)(entry->erases + delta.erases);
	if (delta.live_bytes > 0)
		entry->written = (uint16_t)(clock_of(flash) + 1);
	return entry;
}

void deltas_add_reserved(struct flash *flash, struct usage_delta delta)
{
	struct segment_delta *entry = accumulate(flash, delta);

	ASSERT_WRITER(flash->gate);
	entry->running_live += (uint32_t)delta.live_bytes;
	entry->running_erases = (uint8_t)(entry->running_erases + delta.erases);
	if (delta.live_bytes)
		entry->sequence = (uint16_t)flash->commits->running;
	if (delta.erases)
		entry->passed = false;
}

int deltas_add(struct flash *flash, struct usage_delta delta)
{
	const int error = deltas_reserve(flash, 1);

	if (!error)
		deltas_add_reserved(flash, delta);
	return error;
}

int deltas_add_durable(struct flash *flash, struct usage_delta delta)
{
	const int error = deltas_reserve(flash, 1);

	if (!error)
		accumulate(flash, delta);
	return error;
}

int deltas_count_node(struct flash *flash, uint32_t segment, int sign)
{
	const struct usage_delta delta = { segment, sign * (int32_t)flash->shape->page_bytes, 0 };
	const int error = deltas_reserve(flash, 1);

	if (!error)
		accumulate(flash, delta)->nodes_moved = true;
	return error;
}

int deltas_mark_passed(struct flash *flash, uint32_t segment)
{
	const int error = deltas_reserve(flash, 1);

	if (!error)
		claim(flash, segment)->passed = true;
	return error;
}

struct segment_state deltas_apply(const struct flash *flash, uint32_t segment,
				  struct segment_usage base)
{
	const struct segment_delta *entry = find(&flash->deltas, segment);
	struct segment_state state = { .live_bytes = base.live_bytes,
				       .erases = base.erases,
				       .written = base.written,
				       .durable = true };

	if (entry) {
		state.live_bytes += entry->live;
		state.erases += entry->erases;
		state.durable = (int16_t)(uint16_t)(flash->commits->durable - entry->sequence) >= 0;
		state.durable &= !entry->nodes_moved;
		state.passed = entry->passed || (entry->nodes_moved && !state.live_bytes);
		if (entry->written)
			state.written = entry->written - 1U;
	}
	return state;
}

bool deltas_are_durable(const struct flash *flash, uint32_t segment)
{
	return deltas_apply(flash, segment, (struct segment_usage){ 0 }).durable;
}

uint32_t deltas_age(const struct flash *flash, const struct segment_state *state)
{
	return (clock_of(flash) - state->written) % USAGE_CLOCK_TICKS;
}

void deltas_write_running(const struct deltas *deltas, struct usage_delta implied,
			  struct writer *writer)
{
	for (uint32_t i = 0; i < deltas->capacity; i++) {
		const struct segment_delta *entry = &deltas->entries[i];

		if (!entry->number)
			continue;
		struct usage_delta delta = { entry->number - 1, (int32_t)entry->running_live,
					     entry->running_erases };

		if (delta.segment == implied.segment)
			delta.live_bytes -= implied.live_bytes;
		if (delta.live_bytes || delta.erases)
			usage_delta_write(writer, &delta);
	}
	usage_delta_write_end(writer);
}

void deltas_mark_journalled(struct deltas *deltas)
{
	for (uint32_t i = 0; i < deltas->capacity; i++) {
		deltas->entries[i].running_live = 0;
		deltas->entries[i].running_erases = 0;
	}
}

bool deltas_next(const struct deltas *deltas, uint32_t *cursor, uint32_t *segment)
{
	while (*cursor < deltas->capacity) {
		const struct segment_delta *entry = &deltas->entries[(*cursor)++];

		*segment = entry->number - 1;
		if (entry->live || entry->erases)
			return true;
	}
	return false;
}

void deltas_drop(struct deltas *deltas, uint32_t segment)
{
	struct segment_delta *entry = find(deltas, segment);

	if (entry)
		*entry = (struct segment_delta){ .number = entry->number };
}

void deltas_export(struct deltas *deltas, struct master *master)
{
	master->usage_count = 0;
	for (uint32_t i = 0; i < deltas->capacity; i++) {
		struct segment_delta *entry = &deltas->entries[i];

		entry->nodes_moved = false;
		if (entry->number && master->usage_count < MASTER_MAX_USAGE)
			master->usage[master->usage_count++] =
				(struct usage_delta){ entry->number - 1, (int32_t)entry->live,
						      entry->erases };
	}
	deltas_mark_journalled(deltas);
}

size_t deltas_heap_bytes(const struct deltas *deltas)
{
	return deltas->capacity * sizeof *deltas->entries;
}

void deltas_clear(struct flash *flash)
{
	heap_free(flash->heap, flash->deltas.entries, deltas_heap_bytes(&flash->deltas));
	flash->deltas = (struct deltas){ 0 };
}
