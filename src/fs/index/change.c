#include "fs/index/change.h"

#include <errno.h>
#include <string.h>

#include "fs/format/item.h"
#include "fs/index/tree.h"
#include "util/list.h"

struct change change_begin(struct index *index)
{
	ASSERT_WRITER(index->gate);
	return (struct change){ .index = index, .delta_capacity = CHANGE_INLINE_DELTAS };
}

bool change_check(struct change *change, int result)
{
	if (!change->error && result < 0)
		change->error = result;
	return !change->error;
}

static struct patch *next_staged(const struct patch *patch)
{
	return patch->link.right ? container_of(patch->link.right, struct patch, link) : NULL;
}

static void stage(struct change *change, const struct edit *edit)
{
	if (change->error)
		return;
	struct patch *patch = patch_new(change->index->heap, edit);

	if (!patch)
		change->error = -ENOMEM;
	else if (change->last)
		change->last->link.right = &patch->link;
	else
		change->first = patch;
	if (patch)
		change->last = patch;
}

/*
 * Returns the charge of the item that a put at `key` would replace, or an error. What this change
 * has staged counts before what the index holds.
 */
static int replaced_charge(const struct change *change, struct key key)
{
	const struct patch *staged = NULL;
	struct item old;

	for (const struct patch *patch = change->first; patch; patch = next_staged(patch))
		if (!key_less(key, patch->link.key) && !key_less(patch_end(patch), key))
			staged = patch;
	if (staged)
		return staged->has_value ? (int)item_charge(key, staged->bytes) : 0;
	const int found = index_get(change->index, key, &old);

	return found > 0 ? (int)item_charge(key, old.bytes) : found;
}

void change_put(struct change *change, const struct item *item)
{
	const struct edit edit = { item->key, item->key.position, item->value, item->bytes };
	const int old_charge = change->error ? 0 : replaced_charge(change, item->key);

	if (!change_check(change, old_charge))
		return;
	change_check(change, tree_touch(change->index, item->key));
	change->item_charge += (int64_t)item_charge(item->key, item->bytes) - old_charge;
	stage(change, &edit);
}

void change_delete(struct change *change, struct key key, struct key last)
{
	struct edit edit = { 0 };
	struct item item;
	bool any = false;

	while (!change->error) {
		const int found = index_seek(change->index, key, last, &item);

		if (!change_check(change, found) || !found)
			break;
		if (!any)
			edit.key = item.key;
		any = true;
		edit.last = item.key.position;
		change->item_charge -= item_charge(item.key, item.bytes);
		change_check(change, tree_touch(change->index, item.key));
		key = key_after(item.key);
	}
	if (any)
		stage(change, &edit);
}

/* Putting the item again as it is gives the next merge a patch in that leaf. */
void change_touch(struct change *change, struct key key)
{
	struct item item;
	const int found = change->error ? 0 : index_get(change->index, key, &item);

	if (!change_check(change, found))
		return;
	const struct edit edit = { key, key.position, found ? item.value : NULL,
				   found ? item.bytes : 0 };

	change_check(change, tree_touch(change->index, key));
	stage(change, &edit);
}

static struct usage_delta *deltas_of(struct change *change)
{
	return change->deltas ? change->deltas : change->few;
}

static void free_deltas(struct change *change)
{
	heap_free(change->index->heap, change->deltas,
		  change->delta_capacity * sizeof *change->deltas);
}

static int grow_deltas(struct change *change)
{
	const size_t bytes = change->delta_capacity * sizeof *change->deltas;
	struct usage_delta *grown = heap_alloc(change->index->heap, 2 * bytes);

	if (!grown)
		return -ENOMEM;
	memcpy(grown, deltas_of(change), bytes);
	free_deltas(change);
	change->deltas = grown;
	change->delta_capacity *= 2;
	return 0;
}

void change_live(struct change *change, struct stretch stretch, int sign)
{
	const struct usage_delta delta = {
		.segment = (uint32_t)(stretch.address / change->index->shape->segment_bytes),
		.live_bytes = sign * (int32_t)stretch.bytes,
	};

	if (!stretch.bytes || change->error ||
	    (change->delta_count == change->delta_capacity &&
	     !change_check(change, grow_deltas(change))))
		return;
	deltas_of(change)[change->delta_count++] = delta;
	change->stored_bytes += delta.live_bytes;
}

void change_set_trim(struct change *change, struct span trim)
{
	change->sets_trim = true;
	change->trim = trim;
}

static void add_to_totals(const struct change *change, struct totals *totals)
{
	totals->item_charge += (uint64_t)change->item_charge;
	totals->stored_bytes += (uint64_t)change->stored_bytes;
	totals->embedded_bytes += (uint64_t)change->embedded_bytes;
	totals->file_bytes += (uint64_t)change->file_bytes;
	totals->inodes += (uint64_t)change->inodes;
	totals->orphans += (uint64_t)change->orphans;
	totals->next_ino += change->takes_ino;
	if (change->sets_trim)
		totals->trim = change->trim;
}

/*
 * Making room for the deltas is the last thing that can fail, so it comes before anything is
 * changed.
 */
int change_apply(struct change *change)
{
	struct index *index = change->index;
	const bool good = !change->error &&
			  change_check(change, deltas_reserve(index->flash, change->delta_count));

	for (struct patch *patch = change->first, *next; patch; patch = next) {
		next = next_staged(patch);
		if (good)
			overlay_insert(&index->running, index->heap, patch);
		else
			patch_free(index->heap, patch);
	}
	if (good) {
		for (uint32_t i = 0; i < change->delta_count; i++)
			deltas_add_reserved(index->flash, deltas_of(change)[i]);
		add_to_totals(change, &index->totals);
		index->generation++;
		commits_note_change(index->commits, index->gate->tag.origin);
	}
	free_deltas(change);
	cache_shrink(index->flash);
	return change->error;
}
