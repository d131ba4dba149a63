#include "crash/states.h"

#include <stdlib.h>

#include "util/number.h"

/* With no more pending effects than this, going through all states does better than chance. */
enum { FEW_EFFECTS = 8 };

/* Counts in binary over the positions before `end`, never below `least`. */
static bool next_state(const struct crash_timeline *timeline, const bool *least, size_t end,
		       bool *kept)
{
	for (size_t at = end; at--;) {
		if (!kept[at] && crash_state_allows(timeline, kept, at)) {
			kept[at] = true;
			return true;
		}
		kept[at] = least[at];
	}
	return false;
}

/* The states whose last kept effect, durable ones aside, is at `last`. */
static bool visit_ending_at(const struct crash_timeline *timeline, size_t last,
			    crash_state_visitor *visit, void *context)
{
	bool *least = crash_state_create(timeline, false), more = true;

	least[last] = true;
	crash_state_keep_needs(timeline, least);
	bool *kept = crash_copy(least, timeline->pending.count * sizeof(*kept));

	do
		more = visit(context, kept);
	while (more && next_state(timeline, least, last, kept));
	free(kept);
	free(least);
	return more;
}

bool crash_states_all(const struct crash_timeline *timeline, uint32_t first_new,
		      crash_state_visitor *visit, void *context)
{
	bool *nothing = crash_state_create(timeline, false);
	bool more = first_new || visit(context, nothing);

	for (size_t at = 0; more && at < timeline->pending.count; at++)
		if (!nothing[at] && timeline->pending.items[at] >= first_new)
			more = visit_ending_at(timeline, at, visit, context);
	free(nothing);
	return more;
}

struct tour {
	const struct crash_timeline *timeline;
	size_t count, breadth;
	uint32_t first_new;
	crash_state_visitor *visit;
	void *context;
	bool *kept, more;
};

/* Picks effects. `like` is the one that the family of states is about, if there is one. */
typedef bool picker(const struct tour *tour, size_t at, const struct crash_effect *like);

static bool pick_none(const struct tour *tour, size_t at, const struct crash_effect *like)
{
	(void)tour, (void)at, (void)like;
	return false;
}

static bool pick_new(const struct tour *tour, size_t at, const struct crash_effect *like)
{
	(void)like;
	return tour->timeline->pending.items[at] >= tour->first_new;
}

static bool pick_journal(const struct tour *tour, size_t at, const struct crash_effect *like)
{
	const struct crash_effect *effect = crash_pending(tour->timeline, at);

	(void)like;
	return effect->logged || !effect->ino;
}

/* With `like`, only that of its file. */
static bool pick_data(const struct tour *tour, size_t at, const struct crash_effect *like)
{
	const struct crash_effect *effect = crash_pending(tour->timeline, at);

	return crash_is_data(effect) && (!like || effect->ino == like->ino);
}

static bool pick_file(const struct tour *tour, size_t at, const struct crash_effect *like)
{
	const struct crash_effect *effect = crash_pending(tour->timeline, at);

	return effect->ino == like->ino && !effect->logged;
}

static bool pick_call(const struct tour *tour, size_t at, const struct crash_effect *like)
{
	return crash_pending(tour->timeline, at)->step == like->step;
}

static bool pick_effect(const struct tour *tour, size_t at, const struct crash_effect *like)
{
	return crash_pending(tour->timeline, at) == like;
}

enum fate { KEEP_ONLY, LOSE_ONLY };

static void offer_kept(struct tour *tour, enum fate fate)
{
	if (fate == KEEP_ONLY)
		crash_state_keep_needs(tour->timeline, tour->kept);
	else
		crash_state_lose_dependants(tour->timeline, tour->kept);
	tour->more = tour->visit(tour->context, tour->kept);
}

static void offer(struct tour *tour, enum fate fate, picker *pick, const struct crash_effect *like)
{
	if (!tour->more)
		return;
	for (size_t at = 0; at < tour->count; at++)
		tour->kept[at] = pick(tour, at, like) == (fate == KEEP_ONLY);
	offer_kept(tour, fate);
}

/* The latest call, with its end, its beginning or its middle missing. */
static void offer_tears(struct tour *tour)
{
	size_t first = tour->count;

	while (first && pick_new(tour, first - 1, NULL))
		first--;
	if (tour->count - first < 2)
		return;
	offer(tour, LOSE_ONLY, pick_effect, crash_pending(tour->timeline, tour->count - 1));
	offer(tour, LOSE_ONLY, pick_effect, crash_pending(tour->timeline, first));
	offer(tour, LOSE_ONLY, pick_effect,
	      crash_pending(tour->timeline, first + (tour->count - first) / 2));
}

/* Write-back has missed one file, the latest first. */
static void offer_lost_files(struct tour *tour)
{
	struct crash_map met = { 0 };

	for (size_t at = tour->count; at-- && tour->more && met.table.count < tour->breadth;) {
		const struct crash_effect *effect = crash_pending(tour->timeline, at);

		if (effect->durable || !effect->ino || crash_map_get(&met, effect->ino))
			continue;
		crash_map_put(&met, effect->ino, 1);
		offer(tour, LOSE_ONLY, pick_file, effect);
		offer(tour, LOSE_ONLY, pick_data, effect);
	}
	crash_map_free(&met);
}

/* One call is missing, or one effect, the latest first. */
static void offer_single_losses(struct tour *tour, picker *pick)
{
	const struct crash_effect *last = NULL;

	for (size_t at = tour->count, offered = 0; at-- && tour->more && offered < tour->breadth;) {
		if (crash_pending(tour->timeline, at)->durable || (last && pick(tour, at, last)))
			continue;
		last = crash_pending(tour->timeline, at);
		offer(tour, LOSE_ONLY, pick, last);
		offered++;
	}
}

static void offer_chances(struct tour *tour)
{
	uint64_t seed = tour->timeline->cut;

	for (size_t i = 0; i < tour->breadth && tour->more && tour->count > FEW_EFFECTS; i++) {
		for (size_t at = 0; at < tour->count; at++)
			tour->kept[at] = random_below(&seed, 2);
		offer_kept(tour, KEEP_ONLY);
	}
}

void crash_states_likely(const struct crash_timeline *timeline, uint32_t first_new, size_t breadth,
			 crash_state_visitor *visit, void *context)
{
	struct tour tour = { timeline,
			     timeline->pending.count,
			     breadth,
			     first_new,
			     visit,
			     context,
			     crash_state_create(timeline, false),
			     true };

	offer(&tour, LOSE_ONLY, pick_none, NULL);
	offer(&tour, KEEP_ONLY, pick_none, NULL);
	/* A journal is written within seconds, and data only after half a minute. */
	offer(&tour, KEEP_ONLY, pick_journal, NULL);
	offer(&tour, KEEP_ONLY, pick_new, NULL);
	offer(&tour, LOSE_ONLY, pick_data, NULL);
	offer_tears(&tour);
	offer_lost_files(&tour);
	offer_single_losses(&tour, pick_call);
	offer(&tour, KEEP_ONLY, pick_data, NULL);
	offer_single_losses(&tour, pick_effect);
	offer_chances(&tour);
	free(tour.kept);
}

struct state_listing {
	const struct crash_timeline *timeline;
	struct crash_map seen; /* at this cut */
	crash_tree_visitor *visit;
	void *context;
};

static bool list_state(void *context, const bool *kept)
{
	struct state_listing *listing = context;
	struct crash_tree *tree = crash_state_tree(listing->timeline, kept);
	const uint64_t digest = crash_tree_digest(tree);
	const bool more = crash_map_get(&listing->seen, digest) ||
			  listing->visit(listing->context, tree, listing->timeline->cut);

	crash_map_put(&listing->seen, digest, 1);
	crash_tree_free(tree);
	return more;
}

bool crash_list_states(const struct crash_model *model, const struct crash_recording *recording,
		       crash_tree_visitor *visit, void *context)
{
	struct crash_timeline *timeline = crash_timeline_create(model, recording);
	struct state_listing listing = { .timeline = timeline, .visit = visit, .context = context };
	bool more = true;

	for (;;) {
		const struct crash_step *next = crash_timeline_approach(timeline);

		more = crash_states_all(timeline, 0, list_state, &listing);
		crash_map_free(&listing.seen);
		if (!more || !next)
			break;
		crash_timeline_advance(timeline);
	}
	crash_timeline_free(timeline);
	return more;
}
