#include "fs/index/usage.h"

#include <errno.h>

#include "fs/format/item.h"

static struct key group_key(uint32_t group)
{
	return key_make(SYSTEM_INO, KIND_USAGE, group);
}

/*
 * A group that has no item was never written, and counts as all zeros. More live bytes than a
 * segment holds can only come from damage.
 */
int usage_get_group(struct index *index, uint32_t group, struct segment_state *states)
{
	struct segment_usage table[USAGE_ITEM_SEGMENTS] = { 0 };
	struct item item;
	int result = index_get(index, group_key(group), &item);

	if (result > 0)
		result = usage_decode(&item, table);
	for (uint32_t i = 0; !result && i < USAGE_ITEM_SEGMENTS; i++) {
		states[i] = deltas_apply(index->flash, group * USAGE_ITEM_SEGMENTS + i, table[i]);
		if (states[i].live_bytes > index->shape->segment_bytes)
			result = -EBADMSG;
	}
	return result;
}

int usage_get(struct index *index, uint32_t segment, struct segment_state *state)
{
	struct segment_state states[USAGE_ITEM_SEGMENTS];
	const int error = usage_get_group(index, segment / USAGE_ITEM_SEGMENTS, states);

	if (!error)
		*state = states[segment % USAGE_ITEM_SEGMENTS];
	return error;
}

static int fold_group(struct index *index, uint32_t group)
{
	struct segment_state states[USAGE_ITEM_SEGMENTS];
	struct segment_usage table[USAGE_ITEM_SEGMENTS];
	struct item item;
	int error = usage_get_group(index, group, states);

	if (error)
		return error;
	for (uint32_t i = 0; i < USAGE_ITEM_SEGMENTS; i++)
		table[i] = (struct segment_usage){ states[i].live_bytes, states[i].erases,
						   states[i].written };
	usage_encode(table, &item);
	const struct edit edit = { group_key(group), group_key(group).position, item.value,
				   item.bytes };

	error = index_add_journalled(index, &edit);
	for (uint32_t i = 0; !error && i < USAGE_ITEM_SEGMENTS; i++)
		deltas_drop(&index->flash->deltas, group * USAGE_ITEM_SEGMENTS + i);
	return error;
}

int usage_fold(struct index *index)
{
	uint32_t cursor = 0, segment;

	while (deltas_next(&index->flash->deltas, &cursor, &segment)) {
		const int error = fold_group(index, segment / USAGE_ITEM_SEGMENTS);

		if (error)
			return error;
	}
	deltas_clear(index->flash);
	return 0;
}
