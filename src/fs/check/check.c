/* The public calls, and the order of the passes. See state.h. */
#include "fs/check/audit.h"
#include "fs/check/forest.h"
#include "fs/check/ledger.h"
#include "fs/check/origin.h"
#include "fs/check/report.h"
#include "fs/instance.h"
#include "util/message.h"
#include "util/number.h"

static void begin(struct check *check)
{
	check->forest.subtrees = VECTOR_OF(struct subtree);
	check->forest.gaps = VECTOR_OF(struct gap);
	check->census = VECTOR_OF(struct member);
	check->plan.unreadable = VECTOR_OF(struct span);
	check->scratch = heap_alloc(&check->fs->heap, EXTENT_MAX_BYTES);
	check_ok(check, check->scratch ? 0 : -ENOMEM);
	ledger_init(check);
}

static void end(struct check *check)
{
	struct heap *heap = &check->fs->heap;

	check->result.heap_peak_bytes = atomic_load(&heap->peak_bytes);
	vector_free(&check->forest.subtrees, heap);
	vector_free(&check->forest.gaps, heap);
	vector_free(&check->census, heap);
	vector_free(&check->ledger.claims, heap);
	vector_free(&check->ledger.segments, heap);
	vector_free(&check->plan.unreadable, heap);
	overlay_clear(&check->plan.later, heap);
	heap_free(heap, check->scratch, EXTENT_MAX_BYTES);
	instance_free(check->fs, NULL);
}

static void check_tree(struct check *check)
{
	const struct mafs *fs = check->fs;
	const struct tree_root root = fs->master.root;

	check->total_bytes = 1 + min_u64(fs->totals.stored_bytes, UINT64_C(1) << 50) +
			     (uint64_t)root.nodes * fs->shape.page_bytes;
	forest_survey(check, root, fs->master.sequence);
	if (!check->forest.broken)
		ledger_claim_page(check, root.copy_page);
	if (check->forest.gaps.count)
		check->history_lost = true;
}

static void examine(struct check *check)
{
	static void (*const passes[])(struct check *) = {
		begin,     origin_load,  check_tree,     census_take,
		audit_all, ledger_count, ledger_compare,
	};

	for (size_t i = 0; !check->error && i < COUNT_OF(passes); i++)
		passes[i](check);
	check->result.inodes = check->ledger.totals.inodes;
	check->result.file_bytes = check->ledger.totals.file_bytes;
	if (!check->error)
		report_progress(check, check->total_bytes);
}

static int explain(const struct check *check, struct mafs_message *why)
{
	switch (check->error) {
	case 0:
		return 0;
	case -EPROTONOSUPPORT:
		return message_set(why, check->error,
				   "the file system was written by a later release; upgrade mafs");
	case -ENOMEM:
		return message_set(why, check->error, "out of memory");
	default:
		return message_set(why, -EIO, "the chips gave an error; try again");
	}
}

int mafs_check(const struct mafs_array *array, const struct mafs_check_options *options,
	       struct mafs_check_result *result, struct mafs_message *why)
{
	struct check check = { .options = options ? *options : (struct mafs_check_options){ 0 } };
	const struct mafs_mount_options mount = { .read_only = true,
						  .allocator = check.options.allocator };
	int error = instance_open(array, &mount, &check.fs, why);

	if (!error) {
		examine(&check);
		error = explain(&check, why);
		end(&check);
	}
	*result = check.result;
	return error;
}
