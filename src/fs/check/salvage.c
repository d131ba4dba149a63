#include "fs/check/salvage.h"

#include <string.h>

#include "fs/check/forest.h"
#include "fs/check/ledger.h"
#include "fs/check/plan.h"
#include "fs/check/report.h"
#include "fs/check/scan.h"
#include "fs/index/tree.h"
#include "util/number.h"

/* The search for the node that was lost builds at most this many. */
enum { MAX_GUESSES = 20000 };

struct salvage {
	struct check *check;
	struct gap *gap;
	VECTOR(struct scanned_node) passed; /* newer ones that could not be taken whole */
	size_t first, count;                /* the subtrees adopted */
};

static bool overlap(struct key_range a, struct key_range b)
{
	return !key_less(a.last, b.first) && !key_less(b.last, a.first);
}

static bool holds(struct key_range keys, struct key key)
{
	return overlap(keys, (struct key_range){ key, key });
}

static bool load(struct check *check, const struct scanned_node *node, struct page **page)
{
	const int error = tree_load(check->index, node->pointer, node->level, page);

	return !check_is_damage(check, error) && !error;
}

/* A parent that cannot be read proves nothing against the child, so it counts as pointing to it. */
static bool points_to(struct check *check, const struct scanned_node *parent,
		      const struct scanned_node *child)
{
	struct page *page;
	bool found = false;

	if (!load(check, parent, &page))
		return true;
	for (uint32_t i = 0; i < page->header.count; i++)
		found |= tree_child(page, i).page == child->pointer.page;
	cache_release(check->flash, page);
	return found;
}

/*
 * Tells whether a later node shows that this one had left the tree: it covers this one's keys from
 * the level above, and does not point to it.
 */
static bool is_superseded(const struct salvage *salvage, const struct scanned_node *node)
{
	for (size_t i = 0; i < salvage->passed.count; i++) {
		const struct scanned_node *later = &salvage->passed.items[i];

		if (later->sequence > node->sequence && later->level == node->level + 1 &&
		    holds(later->keys, node->keys.first) && !points_to(salvage->check, later, node))
			return true;
	}
	return false;
}

/* Goes through the scanned nodes, newest first, and adopts each whole subtree that fits the gap. */
static void adopt_newest(struct salvage *salvage)
{
	struct check *check = salvage->check;
	const struct expectation *lost = &salvage->gap->node;

	for (size_t i = 0; i < check->scan.nodes.count && !check->error; i++) {
		const struct scanned_node *node = scan_node(check, i);
		const struct expectation candidate = { { node->keys.first, lost->keys.last },
						       node->pointer,
						       node->level,
						       node->sequence };

		if (node->sequence > lost->newest || !overlap(node->keys, lost->keys))
			continue;
		const bool adopted =
			node->level < lost->level && holds(lost->keys, node->keys.first) &&
			!forest_covers(check, node->keys) && !is_superseded(salvage, node) &&
			forest_adopt(check, &candidate);

		salvage->count += adopted;
		if (!adopted && node->level)
			check_push(check, &salvage->passed, *node);
	}
}

static struct subtree *adopted_at(const struct salvage *salvage, size_t index)
{
	return &salvage->check->forest.subtrees.items[salvage->first + index];
}

/*
 * Tells whether the lost node pointed to just the adopted subtrees, leaving out `skipped` of them
 * from `from`. It builds such a node, and compares the checksum.
 */
static bool rebuilds(const struct salvage *salvage, size_t from, size_t skipped)
{
	struct check *check = salvage->check;
	const struct expectation *lost = &salvage->gap->node;
	struct node_builder builder = node_builder_over(check->shape, check->scratch);
	uint64_t newest_child = 0;

	for (size_t i = 0; i < salvage->count; i++) {
		const struct subtree *child = adopted_at(salvage, i);
		uint8_t value[POINTER_BYTES];

		if (i >= from && i < from + skipped)
			continue;
		pointer_encode(child->pointer, value);
		if (child->level + 1 != lost->level ||
		    !node_builder_add(&builder, child->keys.first, value, sizeof value))
			return false;
		newest_child = max_u64(newest_child, child->sequence);
	}
	/* A node is nearly always as old as its newest child, or else as its parent. */
	return node_builder_seal(check->shape, &builder, lost->level, newest_child) ==
		       lost->pointer.crc ||
	       node_builder_seal(check->shape, &builder, lost->level, lost->newest) ==
		       lost->pointer.crc;
}

static void drop_adopted(struct salvage *salvage, size_t from, size_t count)
{
	struct subtree_list *subtrees = &salvage->check->forest.subtrees;

	memmove(adopted_at(salvage, from), adopted_at(salvage, from + count),
		(subtrees->count - salvage->first - from - count) * sizeof(struct subtree));
	subtrees->count -= count;
	salvage->count -= count;
}

/*
 * The lost node's checksum is known, so building it again proves that its children were found, and
 * nothing else. Leaves that were deleted just before it was written may have been adopted too, so
 * it also tries leaving out each run of them.
 */
static bool prove(struct salvage *salvage)
{
	uint32_t guesses = 0;

	if (!salvage->count || rebuilds(salvage, 0, 0))
		return salvage->count;
	for (size_t skipped = 1; skipped < salvage->count; skipped++) {
		for (size_t from = 0; from + skipped <= salvage->count; from++) {
			if (++guesses > MAX_GUESSES)
				return false;
			if (rebuilds(salvage, from, skipped)) {
				drop_adopted(salvage, from, skipped);
				return true;
			}
		}
	}
	return false;
}

static void fill_from_below(struct salvage *salvage)
{
	struct check *check = salvage->check;
	struct gap *gap = salvage->gap;

	adopt_newest(salvage);
	if (check->error)
		return;
	salvage->first = forest_rank(check, gap->node.keys.last) - salvage->count;
	gap->closed = prove(salvage);
	for (size_t i = 0; i < salvage->count; i++)
		forest_claim(check, adopted_at(salvage, i));
	if (gap->closed)
		report_note(check, THE_VOLUME, "all that lay below page %" PRIu32 " was found",
			    gap->node.pointer.page);
}

/* Tells whether a newer leaf or the journal has already said what became of this key. */
static bool is_spoken_for(const struct salvage *salvage, struct key key)
{
	const struct patch *patch = overlay_find(&salvage->check->index->journalled, key);

	for (size_t i = 0; i < salvage->passed.count; i++)
		if (holds(salvage->passed.items[i].keys, key))
			return true;
	return patch && !key_less(key, patch->link.key);
}

/* Takes each key from the newest leaf that spanned it, unless the journal has changed it since. */
static void fill_from_the_past(struct salvage *salvage)
{
	struct check *check = salvage->check;
	const struct expectation *lost = &salvage->gap->node;

	for (size_t i = 0; i < check->scan.nodes.count && !check->error; i++) {
		const struct scanned_node *node = scan_node(check, i);
		struct page *leaf;

		if (node->level || node->sequence > lost->newest ||
		    !overlap(node->keys, lost->keys) || !load(check, node, &leaf))
			continue;
		for (uint32_t at = 0; at < leaf->header.count; at++) {
			const struct node_item *item = &leaf->items[at];

			if (!holds(lost->keys, item->key) || is_spoken_for(salvage, item->key))
				continue;
			plan_edit_now(check,
				      &(struct edit){ item->key, item->key.position,
						      leaf->data + item->offset, item->bytes });
			ledger_pin(check, node->pointer.page);
		}
		cache_release(check->flash, leaf);
		check_push(check, &salvage->passed, *node);
	}
}

void salvage_gaps(struct check *check)
{
	scan_volume(check);
	for (size_t i = 0; i < check->forest.gaps.count && !check->error; i++) {
		struct salvage salvage = { .check = check, .gap = &check->forest.gaps.items[i] };

		if (salvage.gap->node.level)
			fill_from_below(&salvage);
		else
			fill_from_the_past(&salvage);
		check->history_lost |= !salvage.gap->closed;
		vector_free(&salvage.passed, check->heap);
	}
}
