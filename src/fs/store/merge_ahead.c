#include "fs/store/merge_ahead.h"

#include "fs/fs.h"
#include "fs/store/checkpoint.h"
#include "fs/store/merge.h"
#include "util/number.h"

enum { STEP_ROWS = 32, STEP_MIN_NODES = 128 };

static uint32_t step_nodes(const struct mafs *fs)
{
	return max_u32(STEP_MIN_NODES, STEP_ROWS * fs->layout->row_pages);
}

bool merge_ahead_is_due(const struct mafs *fs)
{
	if (!fs->master.open)
		return false;
	return fs->index.ahead.heap_bytes ||
	       (index_touched_nodes(fs) > 2 * step_nodes(fs) && journal_is_nearly_full(fs));
}

int merge_ahead_step(struct mafs *fs)
{
	struct index *index = &fs->index;
	const struct overlay *overlay = &index->journalled;
	const struct patch *patch = overlay_find(overlay, index->ahead.next);

	if (!patch || index_touched_nodes(fs) <= step_nodes(fs))
		return checkpoint_take(fs);
	const size_t heap_bytes = overlay_heap_bytes(overlay);
	struct key_window range = { patch->link.key, KEY_LAST };

	for (uint64_t left = overlay->patches * step_nodes(fs) / index_touched_nodes(fs) + 1;
	     patch && left; left--)
		patch = overlay_next(overlay, patch);
	if (patch)
		range.high = patch->link.key;
	const int error = merge_tree(fs, range);

	if (error)
		return gate_fail(&fs->gate, error, "cannot take a checkpoint");
	index->ahead.next = range.high;
	index->ahead.heap_bytes += heap_bytes - overlay_heap_bytes(overlay);
	return 0;
}
