/* States, and the trees that they make. */
#include <string.h>

#include "crash/effect.h"
#include "util/number.h"

enum { STALE_BYTE = 0xa5 };

static void fill_stale(struct crash_node *node, const struct crash_effect *effect)
{
	uint8_t stale[CRASH_PAGE_BYTES];

	memset(stale, STALE_BYTE, (size_t)effect->bytes);
	crash_node_write(node, effect->offset, stale, effect->bytes);
}

static bool has_dirty_page(const struct crash_node *node, const struct crash_effect *effect)
{
	return effect->dirty_page &&
	       crash_node_page(node, effect->size / CRASH_PAGE_BYTES) == effect->dirty_page;
}

static void truncate_node(struct crash_node *node, const struct crash_effect *effect)
{
	const uint64_t page_end = divide_up(effect->size, CRASH_PAGE_BYTES) * CRASH_PAGE_BYTES;
	const bool spares_page = effect->dirty_page && !has_dirty_page(node, effect);

	crash_node_zero(node, spares_page ? page_end : effect->size, UINT64_MAX);
}

static void change_node(struct crash_node *node, const struct crash_effect *effect,
			const struct crash_call *call)
{
	const enum crash_effect_kind kind = effect->kind;

	node->may_overhang = true;
	node->attr.mtime = call->attr.mtime;
	if (kind == EFFECT_PAGE && !has_dirty_page(node, effect)) {
		crash_node_put_page(node, effect->offset / CRASH_PAGE_BYTES, effect->page);
		node->size = max_u64(node->size, effect->size);
	} else if (kind == EFFECT_BYTES) {
		crash_node_write(node, effect->offset,
				 (const char *)call->data + (effect->offset - call->offset),
				 effect->bytes);
	} else if (kind == EFFECT_STALE) {
		fill_stale(node, effect);
	} else if (kind == EFFECT_PUNCH) {
		crash_node_zero(node, call->offset, call->offset + call->bytes);
	} else if (kind == EFFECT_TRUNCATE) {
		truncate_node(node, effect);
	}
	if (kind == EFFECT_SIZE || kind == EFFECT_INODE || kind == EFFECT_TRUNCATE)
		node->size = effect->size;
	if (kind == EFFECT_ATTR || kind == EFFECT_INODE) {
		node->attr = call->attr;
		node->xattrs = effect->xattrs;
	}
}

void crash_effect_apply(const struct crash_timeline *timeline, const struct crash_effect *effect,
			struct crash_tree *tree)
{
	const struct crash_step *step = crash_step_of(timeline, effect);

	if (effect->kind == EFFECT_CALL)
		crash_tree_apply(tree, step);
	else if (effect->kind != EFFECT_MARK)
		change_node(crash_tree_own(tree, effect->ino), effect, &step->call);
}

bool *crash_state_create(const struct crash_timeline *timeline, bool keep_all)
{
	bool *kept = crash_zeroed(timeline->pending.count * sizeof(*kept));

	for (size_t at = 0; at < timeline->pending.count; at++)
		kept[at] = keep_all || crash_pending(timeline, at)->durable;
	return kept;
}

void crash_state_keep_needs(const struct crash_timeline *timeline, bool *kept)
{
	for (size_t at = timeline->pending.count; at--;) {
		const struct crash_effect *effect = crash_pending(timeline, at);

		kept[at] |= effect->durable;
		for (size_t i = 0; kept[at] && i < effect->needs.count; i++) {
			const struct crash_effect *needed =
				&timeline->effects.items[effect->needs.items[i]];

			if (!needed->durable)
				kept[needed->position] = true;
		}
	}
}

bool crash_state_allows(const struct crash_timeline *timeline, const bool *kept, size_t position)
{
	const struct crash_effect *effect = crash_pending(timeline, position);

	for (size_t i = 0; i < effect->needs.count; i++) {
		const struct crash_effect *needed =
			&timeline->effects.items[effect->needs.items[i]];

		if (!needed->durable && !kept[needed->position])
			return false;
	}
	return true;
}

void crash_state_lose_dependants(const struct crash_timeline *timeline, bool *kept)
{
	for (size_t at = 0; at < timeline->pending.count; at++)
		kept[at] = crash_pending(timeline, at)->durable ||
			   (kept[at] && crash_state_allows(timeline, kept, at));
}

struct crash_tree *crash_state_tree(const struct crash_timeline *timeline, const bool *kept)
{
	struct crash_tree *tree = crash_tree_copy(timeline->settled);

	for (size_t at = 0; at < timeline->pending.count; at++)
		if (kept[at])
			crash_effect_apply(timeline, crash_pending(timeline, at), tree);
	for (size_t ino = 0; ino < tree->nodes.count; ino++) {
		struct crash_node *node = tree->nodes.items[ino];

		if (node && crash_node_overhangs(node))
			crash_node_zero(crash_tree_own(tree, ino), node->size, UINT64_MAX);
	}
	return tree;
}
