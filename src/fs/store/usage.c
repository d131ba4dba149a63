#include "fs/store/usage.h"

#include <errno.h>

#include "fs/format/item.h"
#include "fs/fs.h"

enum { FIRST_CAPACITY = 64 };

/* Live bytes wrap around, so that the deltas of a hostile image cannot overflow. */
struct usage_slot {
	uint32_t number;             /* the segment + 1; 0 if the slot is empty */
	uint32_t live, running_live; /* since the checkpoint, and the part not journalled yet */
	uint16_t sequence;           /* the low bits of the last transaction to change `live` */
	uint16_t written;            /* the clock + 1 when `live` last grew, or 0 */
	uint16_t erases;
	uint8_t running_erases;
	bool passed : 1;
	bool nodes_moved : 1; /* in a tree that no master names yet */
};

static struct usage_slot *slot_for(const struct usage *usage, uint32_t segment)
{
	const uint32_t mask = usage->capacity - 1;
	uint32_t index = (uint32_t)((uint64_t)segment * UINT32_C(0x9e3779b1) >> 8) & mask;

	while (usage->slots[index].number && usage->slots[index].number != segment + 1)
		index = (index + 1) & mask;
	return &usage->slots[index];
}

static struct usage_slot *find(const struct usage *usage, uint32_t segment)
{
	struct usage_slot *slot = usage->count ? slot_for(usage, segment) : NULL;

	return slot && slot->number ? slot : NULL;
}

static struct usage_slot *claim(struct mafs *fs, uint32_t segment)
{
	struct usage_slot *slot = slot_for(&fs->usage, segment);

	if (!slot->number) {
		slot->number = segment + 1;
		slot->sequence = (uint16_t)fs->journal.durable_sequence;
		fs->usage.count++;
	}
	return slot;
}

int usage_reserve(struct mafs *fs, uint32_t segments)
{
	struct usage *usage = &fs->usage;
	const uint64_t wanted = (uint64_t)usage->count + segments;
	const uint64_t most = wanted < fs->shape.segments ? wanted : fs->shape.segments;
	struct usage grown = *usage;

	if (most * 4 <= (uint64_t)usage->capacity * 3)
		return 0;
	for (grown.capacity = FIRST_CAPACITY; most * 4 > (uint64_t)grown.capacity * 3;)
		grown.capacity *= 2;
	grown.slots = heap_zalloc(&fs->heap, grown.capacity * sizeof *grown.slots);
	if (!grown.slots)
		return -ENOMEM;
	for (uint32_t i = 0; i < usage->capacity; i++)
		if (usage->slots[i].number)
			*slot_for(&grown, usage->slots[i].number - 1) = usage->slots[i];
	heap_free(&fs->heap, usage->slots, usage->capacity * sizeof *usage->slots);
	*usage = grown;
	return 0;
}

/* Ticks 64 times while as many segments are written as the volume has. */
static uint32_t clock_of(const struct mafs *fs)
{
	const uint64_t opened = fs->totals.erases + fs->totals.unused_from;

	return (uint32_t)(opened * 64 / fs->shape.segments % USAGE_CLOCK_TICKS);
}

static struct usage_slot *accumulate(struct mafs *fs, struct usage_delta delta)
{
	struct usage_slot *slot = claim(fs, delta.segment);

	slot->live += (uint32_t)delta.live_bytes;
	slot->erases = (uint16_t)(slot->erases + delta.erases);
	if (delta.live_bytes > 0)
		slot->written = (uint16_t)(clock_of(fs) + 1);
	return slot;
}

void usage_add(struct mafs *fs, struct usage_delta delta)
{
	struct usage_slot *slot = accumulate(fs, delta);

	slot->running_live += (uint32_t)delta.live_bytes;
	slot->running_erases = (uint8_t)(slot->running_erases + delta.erases);
	if (delta.live_bytes)
		slot->sequence = (uint16_t)fs->journal.running_sequence;
	if (delta.erases)
		slot->passed = false;
}

int usage_change(struct mafs *fs, struct usage_delta delta)
{
	const int error = usage_reserve(fs, 1);

	if (!error)
		usage_add(fs, delta);
	return error;
}

int usage_replay(struct mafs *fs, struct usage_delta delta)
{
	const int error = usage_reserve(fs, 1);

	if (!error)
		accumulate(fs, delta);
	return error;
}

int usage_count_node(struct mafs *fs, uint32_t segment, int sign)
{
	const struct usage_delta delta = { segment, sign * (int32_t)fs->shape.page_bytes, 0 };
	const int error = usage_reserve(fs, 1);

	if (!error)
		accumulate(fs, delta)->nodes_moved = true;
	return error;
}

int usage_mark_passed(struct mafs *fs, uint32_t segment)
{
	const int error = usage_reserve(fs, 1);

	if (!error)
		claim(fs, segment)->passed = true;
	return error;
}

static struct key group_key(uint32_t group)
{
	return key_make(SYSTEM_INO, KIND_USAGE, group);
}

static struct segment_state add_deltas(const struct mafs *fs, uint32_t segment,
				       struct segment_usage base)
{
	const struct usage_slot *slot = find(&fs->usage, segment);
	struct segment_state state = { .live_bytes = base.live_bytes,
				       .erases = base.erases,
				       .written = base.written,
				       .durable = true };

	if (slot) {
		state.live_bytes += slot->live;
		state.erases += slot->erases;
		state.durable =
			(int16_t)(uint16_t)(fs->journal.durable_sequence - slot->sequence) >= 0;
		state.durable &= !slot->nodes_moved;
		state.passed = slot->passed || (slot->nodes_moved && !state.live_bytes);
		if (slot->written)
			state.written = slot->written - 1U;
	}
	return state;
}

int usage_get_group(struct mafs *fs, uint32_t group, struct segment_state *states)
{
	struct segment_usage table[USAGE_ITEM_SEGMENTS] = { 0 };
	struct item item;
	int result = index_get(fs, group_key(group), &item);

	if (result > 0)
		result = usage_decode(&item, table);
	for (uint32_t i = 0; !result && i < USAGE_ITEM_SEGMENTS; i++) {
		states[i] = add_deltas(fs, group * USAGE_ITEM_SEGMENTS + i, table[i]);
		if (states[i].live_bytes > fs->shape.segment_bytes)
			result = -EBADMSG;
	}
	return result;
}

uint32_t usage_age(const struct mafs *fs, const struct segment_state *state)
{
	return (clock_of(fs) - state->written) % USAGE_CLOCK_TICKS;
}

int usage_get(struct mafs *fs, uint32_t segment, struct segment_state *state)
{
	struct segment_state states[USAGE_ITEM_SEGMENTS];
	const int error = usage_get_group(fs, segment / USAGE_ITEM_SEGMENTS, states);

	if (!error)
		*state = states[segment % USAGE_ITEM_SEGMENTS];
	return error;
}

void usage_write_running(const struct usage *usage, struct usage_delta implied,
			 struct writer *writer)
{
	for (uint32_t i = 0; i < usage->capacity; i++) {
		const struct usage_slot *slot = &usage->slots[i];

		if (!slot->number)
			continue;
		struct usage_delta delta = { slot->number - 1, (int32_t)slot->running_live,
					     slot->running_erases };

		if (delta.segment == implied.segment)
			delta.live_bytes -= implied.live_bytes;
		if (delta.live_bytes || delta.erases)
			usage_delta_write(writer, &delta);
	}
	usage_delta_write_end(writer);
}

void usage_mark_journalled(struct usage *usage)
{
	for (uint32_t i = 0; i < usage->capacity; i++) {
		usage->slots[i].running_live = 0;
		usage->slots[i].running_erases = 0;
	}
}

static int fold_group(struct mafs *fs, uint32_t group)
{
	struct segment_state states[USAGE_ITEM_SEGMENTS];
	struct segment_usage table[USAGE_ITEM_SEGMENTS];
	struct item item;
	const int error = usage_get_group(fs, group, states);

	if (error)
		return error;
	for (uint32_t i = 0; i < USAGE_ITEM_SEGMENTS; i++)
		table[i] = (struct segment_usage){ states[i].live_bytes, states[i].erases,
						   states[i].written };
	usage_encode(table, &item);
	const struct edit edit = { group_key(group), group_key(group).position, item.value,
				   item.bytes };
	struct patch *patch = patch_new(&fs->heap, &edit);

	if (!patch)
		return -ENOMEM;
	overlay_insert(&fs->index.journalled, &fs->heap, patch);
	fs->gate.generation++;
	for (uint32_t i = 0; i < USAGE_ITEM_SEGMENTS; i++) {
		struct usage_slot *slot = find(&fs->usage, group * USAGE_ITEM_SEGMENTS + i);

		if (slot)
			*slot = (struct usage_slot){ .number = slot->number };
	}
	return 0;
}

int usage_fold(struct mafs *fs)
{
	for (uint32_t i = 0; i < fs->usage.capacity; i++) {
		const struct usage_slot *slot = &fs->usage.slots[i];
		const int error = slot->live || slot->erases
					  ? fold_group(fs, (slot->number - 1) / USAGE_ITEM_SEGMENTS)
					  : 0;

		if (error)
			return error;
	}
	usage_clear(fs);
	return 0;
}

void usage_export(struct usage *usage, struct master *master)
{
	master->usage_count = 0;
	for (uint32_t i = 0; i < usage->capacity; i++) {
		struct usage_slot *slot = &usage->slots[i];

		slot->nodes_moved = false;
		if (slot->number && master->usage_count < MASTER_MAX_USAGE)
			master->usage[master->usage_count++] =
				(struct usage_delta){ slot->number - 1, (int32_t)slot->live,
						      slot->erases };
	}
	usage_mark_journalled(usage);
}

size_t usage_heap_bytes(const struct usage *usage)
{
	return usage->capacity * sizeof *usage->slots;
}

void usage_clear(struct mafs *fs)
{
	heap_free(&fs->heap, fs->usage.slots, usage_heap_bytes(&fs->usage));
	fs->usage = (struct usage){ 0 };
}
