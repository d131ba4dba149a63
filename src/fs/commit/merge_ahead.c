#include "fs/commit/merge_ahead.h"

#include "fs/commit/checkpoint.h"
#include "fs/index/merge.h"
#include "util/number.h"

enum { STEP_ROWS = 32, STEP_MIN_NODES = 128 };

static uint32_t step_nodes(const struct commit *commit)
{
	return max_u32(STEP_MIN_NODES, STEP_ROWS * commit->layout->row_pages);
}

bool merge_ahead_is_due(const struct commit *commit)
{
	if (!commit->master.open)
		return false;
	return commit->index->ahead.heap_bytes ||
	       (index_touched_nodes(commit->index) > 2 * step_nodes(commit) &&
		journal_is_nearly_full(commit));
}

int merge_ahead_step(struct commit *commit)
{
	const int result = merge_ahead(commit->index, step_nodes(commit));

	if (result < 0)
		return gate_fail(commit->gate, result, "cannot take a checkpoint");
	return result ? 0 : checkpoint_take(commit);
}
