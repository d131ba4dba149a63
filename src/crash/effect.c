#include "crash/effect.h"

#include "util/number.h"

struct crash_effect *crash_effect(const struct crash_timeline *timeline, uint32_t number)
{
	return &timeline->effects.items[number];
}

struct crash_file *crash_file(const struct crash_timeline *timeline, uint64_t ino)
{
	return &timeline->files.items[ino];
}

uint32_t crash_effect_add(struct crash_timeline *timeline, struct crash_effect effect)
{
	const struct crash_call *call =
		&timeline->recording->steps.items[timeline->steps_taken].call;
	const uint32_t number = (uint32_t)timeline->effects.count;

	effect.step = timeline->steps_taken;
	effect.ino = crash_changes_inode(call->kind) ? call->ino : 0;
	effect.xattrs = crash_tree_node(timeline->now, call->ino)->xattrs;
	effect.position = (uint32_t)timeline->pending.count;
	*crash_append(&timeline->effects) = effect;
	*crash_append(&timeline->pending) = number;
	return number;
}

static uint64_t page_key(uint64_t ino, uint64_t index)
{
	return mix64(ino) + index;
}

uint32_t crash_effect_add_page(struct crash_timeline *timeline, const struct crash_change *change,
			       uint64_t index)
{
	struct crash_page *page = crash_page_hold(crash_node_page(change->after, index));
	const uint32_t number = crash_effect_add(
		timeline, (struct crash_effect){ .kind = EFFECT_PAGE,
						 .offset = index * CRASH_PAGE_BYTES,
						 .page = page });

	crash_map_put(&timeline->latest, page_key(change->call->ino, index), number);
	return number;
}

uint32_t crash_latest_page(const struct crash_timeline *timeline, uint64_t ino, uint64_t index)
{
	return crash_map_get(&timeline->latest, page_key(ino, index));
}

uint32_t crash_effect_log(struct crash_timeline *timeline, struct crash_effect effect)
{
	effect.logged = true;
	const uint32_t number = crash_effect_add(timeline, effect);

	crash_effect_need(timeline, number, timeline->journal);
	timeline->journal = number;
	return number;
}

void crash_effect_need(struct crash_timeline *timeline, uint32_t number, uint32_t needed)
{
	if (!crash_effect(timeline, needed)->durable)
		*crash_append(&crash_effect(timeline, number)->needs) = needed;
}

void crash_sync_effect(struct crash_timeline *timeline, uint32_t number)
{
	struct crash_effect *effect = crash_effect(timeline, number);

	effect->due = !effect->durable;
}

void crash_sync_data(struct crash_timeline *timeline, uint64_t ino)
{
	for (size_t at = 0; at < timeline->pending.count; at++)
		if (crash_pending(timeline, at)->ino == ino &&
		    crash_is_data(crash_pending(timeline, at)))
			crash_sync_effect(timeline, timeline->pending.items[at]);
}

void crash_sync_all(struct crash_timeline *timeline)
{
	for (size_t at = 0; at < timeline->pending.count; at++)
		crash_sync_effect(timeline, timeline->pending.items[at]);
}
