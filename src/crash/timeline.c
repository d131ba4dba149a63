#include "crash/timeline.h"

#include <stdlib.h>

#include "crash/model.h"
#include "util/number.h"

struct crash_timeline *crash_timeline_create(const struct crash_model *model,
					     const struct crash_recording *recording)
{
	struct crash_timeline *timeline = crash_zeroed(sizeof(*timeline));

	timeline->model = model;
	timeline->recording = recording;
	timeline->now = crash_tree_copy(recording->start);
	timeline->settled = crash_tree_copy(recording->start);
	crash_append(&timeline->effects)->durable = true;
	crash_extend(&timeline->files, recording->start->nodes.count);
	return timeline;
}

static void release_effect(struct crash_effect *effect)
{
	crash_page_release(effect->page);
	crash_page_release(effect->dirty_page);
	vector_free(&effect->needs, NULL);
	*effect = (struct crash_effect){ .step = effect->step, .durable = true };
}

void crash_timeline_free(struct crash_timeline *timeline)
{
	if (!timeline)
		return;
	for (size_t at = 0; at < timeline->pending.count; at++)
		release_effect(crash_pending(timeline, at));
	vector_free(&timeline->effects, NULL);
	vector_free(&timeline->pending, NULL);
	vector_free(&timeline->files, NULL);
	crash_map_free(&timeline->latest);
	crash_tree_free(timeline->now);
	crash_tree_free(timeline->settled);
	free(timeline);
}

static void take_change(struct crash_timeline *timeline, const struct crash_step *step)
{
	const uint64_t ino = step->call.ino;

	/* A file's data can be durable before its name is, so its node is there from the start. */
	crash_tree_prepare(timeline->now, step);
	crash_tree_prepare(timeline->settled, step);
	crash_extend(&timeline->files, (size_t)ino + 1);
	struct crash_node *before = crash_node_hold(crash_tree_node(timeline->now, ino));

	crash_tree_apply(timeline->now, step);
	const struct crash_change change = { step, &step->call, before,
					     crash_tree_node(timeline->now, ino) };

	if (crash_is_counted(step->call.kind))
		timeline->model->change(timeline, &change);
	else if (step->call.kind == CRASH_CLOSE && timeline->model->close)
		timeline->model->close(timeline, ino);
	crash_node_release(before);
}

static void mark_due(struct crash_timeline *timeline, const struct crash_call *call)
{
	if (call->kind == CRASH_SYNC)
		crash_sync_all(timeline);
	else
		timeline->model->sync(timeline, call);
	for (size_t at = timeline->pending.count; at--;) {
		const struct crash_effect *effect = crash_pending(timeline, at);

		for (size_t i = 0; effect->due && i < effect->needs.count; i++)
			crash_sync_effect(timeline, effect->needs.items[i]);
	}
}

const struct crash_step *crash_timeline_approach(struct crash_timeline *timeline)
{
	for (; timeline->steps_taken < timeline->recording->steps.count; timeline->steps_taken++) {
		const struct crash_step *step =
			&timeline->recording->steps.items[timeline->steps_taken];

		if (crash_syncs(step->call.kind))
			mark_due(timeline, &step->call);
		if (crash_is_counted(step->call.kind))
			return step;
		take_change(timeline, step);
	}
	return NULL;
}

/* By inode: whether some state can still give it a name. */
static bool *named_inodes(const struct crash_timeline *timeline)
{
	bool *named = crash_zeroed(timeline->files.count * sizeof(*named));

	named[CRASH_ROOT] = true;
	for (size_t name = 0; name < timeline->now->inos.count; name++)
		named[timeline->now->inos.items[name]] = true;
	for (size_t at = 0; at < timeline->pending.count; at++) {
		const struct crash_effect *effect = crash_pending(timeline, at);
		const struct crash_step *step = crash_step_of(timeline, effect);

		if (!effect->durable && step->name)
			named[step->call.ino] = named[step->other_ino] = true;
	}
	return named;
}

/*
 * Data that is never synced would stay pending for ever, and crowd the search. Once its file is
 * durably removed or emptied it makes no difference, and counts as durable.
 */
static void retire_hidden_effects(struct crash_timeline *timeline)
{
	bool *named = named_inodes(timeline);
	bool *emptied = crash_zeroed(timeline->files.count * sizeof(*emptied));

	for (size_t at = timeline->pending.count; at--;) {
		struct crash_effect *effect = crash_pending(timeline, at);

		if (!effect->ino)
			continue;
		if (effect->durable && effect->kind == EFFECT_TRUNCATE && !effect->size)
			emptied[effect->ino] = true;
		if (!effect->logged && !named[effect->ino])
			effect->durable = true;
		if (emptied[effect->ino] && (crash_is_data(effect) || effect->kind == EFFECT_SIZE))
			effect->durable = true;
	}
	free(emptied);
	free(named);
}

/* Moves durable effects to the settled tree, where that keeps each node's effects in order. */
static void settle(struct crash_timeline *timeline)
{
	bool *waits = crash_zeroed(timeline->files.count * sizeof(*waits));
	uint32_t count = 0;

	for (size_t at = 0; at < timeline->pending.count; at++) {
		struct crash_effect *effect = crash_pending(timeline, at);

		if (effect->durable && !(effect->ino && waits[effect->ino])) {
			crash_effect_apply(timeline, effect, timeline->settled);
			release_effect(effect);
			continue;
		}
		waits[effect->ino] = true;
		if (effect->durable)
			effect->needs.count = 0;
		effect->position = count;
		timeline->pending.items[count++] = timeline->pending.items[at];
	}
	timeline->pending.count = count;
	free(waits);
}

static void take_sync(struct crash_timeline *timeline)
{
	for (size_t at = 0; at < timeline->pending.count; at++) {
		struct crash_effect *effect = crash_pending(timeline, at);

		effect->durable |= effect->due;
		effect->due = false;
	}
	retire_hidden_effects(timeline);
	settle(timeline);
}

void crash_timeline_advance(struct crash_timeline *timeline)
{
	const struct crash_step *step = &timeline->recording->steps.items[timeline->steps_taken];

	if (crash_syncs(step->call.kind))
		take_sync(timeline);
	else
		take_change(timeline, step);
	timeline->steps_taken++;
	timeline->cut = step->cut;
}
