/* The public calls, and the order of the passes. See state.h. */
#include "fs/check/audit.h"
#include "fs/check/forest.h"
#include "fs/check/ledger.h"
#include "fs/check/outset.h"
#include "fs/check/refresh.h"
#include "fs/check/repair.h"
#include "fs/check/report.h"
#include "fs/check/salvage.h"
#include "fs/check/scan.h"
#include "fs/mount/instance.h"
#include "util/message.h"
#include "util/number.h"

enum { REPAIR_ROUNDS = 4 };

static void begin(struct check *check)
{
	check->scratch = heap_alloc(check->heap, EXTENT_MAX_BYTES);
	check_ok(check, check->scratch ? 0 : -ENOMEM);
	ledger_init(check);
}

static void end(struct check *check)
{
	struct heap *heap = check->heap;

	check->result.heap_peak_bytes = atomic_load(&heap->peak_bytes);
	vector_free(&check->scan.nodes, heap);
	vector_free(&check->scan.transactions, heap);
	vector_free(&check->forest.subtrees, heap);
	vector_free(&check->forest.gaps, heap);
	vector_free(&check->census, heap);
	vector_free(&check->ledger.claims, heap);
	vector_free(&check->ledger.segments, heap);
	vector_free(&check->plan.unreadable, heap);
	overlay_clear(&check->plan.later, heap);
	heap_free(heap, check->scratch, EXTENT_MAX_BYTES);
}

/*
 * The progress total is only an estimate. It comes from totals that are not checked yet, so it is
 * bounded.
 */
static void check_tree(struct check *check)
{
	const struct tree_root root = check->commit->master.root;

	check->total_bytes += 1 + min_u64(check->index->totals.stored_bytes, UINT64_C(1) << 50) +
			      (uint64_t)root.nodes * check->shape->page_bytes;
	forest_survey(check, root, check->commit->master.sequence);
	if (!check->forest.broken)
		ledger_claim_page(check, root.copy_page);
	if (check->forest.gaps.count)
		salvage_gaps(check);
}

static void examine(struct check *check)
{
	static void (*const passes[])(struct check *) = {
		begin,     outset_load,  check_tree,     census_take,
		audit_all, ledger_count, ledger_compare,
	};

	for (size_t i = 0; !check->error && i < COUNT_OF(passes); i++)
		passes[i](check);
	check->result.inodes = check->ledger.totals.inodes;
	check->result.file_bytes = check->ledger.totals.file_bytes;
	if (!check->error)
		report_progress(check, check->total_bytes);
	if (!check->error && check->flash->decay.weak.count && !check->may_write)
		report_note(check, THE_VOLUME,
			    "%" PRIu32
			    " segments have begun to decay; a repair or a scrub rewrites them",
			    check->flash->decay.weak.count);
	if (!check->error && check->may_write && check->result.problems)
		repair_write(check);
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
	case -EDQUOT:
		return message_set(
			why, -ENOSPC,
			"too few segments are free for a repair; save the files with mafs extract");
	default:
		if (check->gate->reason.text[0])
			return message_set(why, -EIO, "%s", check->gate->reason.text);
		return message_set(why, -EIO, "the chips gave an error; try again");
	}
}

/*
 * Runs all the passes once, on a mount of its own. It sets *decayed if a page took much correction,
 * and otherwise leaves it alone.
 */
static int run(const struct mafs_array *array, const struct mafs_check_options *options,
	       bool may_write, struct mafs_check_result *result, bool *decayed,
	       struct mafs_message *why)
{
	struct mafs *fs;
	const struct mafs_mount_options mount = { .read_only = !may_write,
						  .allocator = options->allocator };
	int error = instance_open(array, &mount, &fs, why);

	*result = (struct mafs_check_result){ 0 };
	if (error)
		return error;
	struct check check = {
		.heap = &fs->heap,
		.gate = &fs->gate,
		.clocks = &fs->clocks,
		.commits = &fs->commits,
		.shape = &fs->shape,
		.flash = &fs->flash,
		.index = &fs->index,
		.store = &fs->store,
		.commit = &fs->commit,
		.space = &fs->space,
		.files = &fs->files,
		.options = *options,
		.may_write = may_write,
	};

	examine(&check);
	error = explain(&check, why);
	*decayed |= check.flash->decay.weak.count != 0;
	end(&check);
	instance_free(fs, NULL);
	*result = check.result;
	return error;
}

static const struct mafs_check_options defaults;

int mafs_check(const struct mafs_array *array, const struct mafs_check_options *options,
	       struct mafs_check_result *result, struct mafs_message *why)
{
	bool decayed = false;

	return run(array, options ? options : &defaults, false, result, &decayed, why);
}

/* A later round passes on everything but notes, which the first round has given already. */
static void pass_on_finding(void *context, const struct mafs_finding *finding)
{
	const struct mafs_check_options *options = context;

	if (options->report && finding->kind != MAFS_FINDING_NOTE)
		options->report(options->context, finding);
}

static void pass_on_progress(void *context, uint64_t done, uint64_t total)
{
	const struct mafs_check_options *options = context;

	if (options->progress)
		options->progress(options->context, done, total);
}

/*
 * Each round that repairs is followed by one that checks the result. A page that was weak may fail
 * in between, so there can be more than two. The last round that is allowed only checks.
 */
int mafs_repair(const struct mafs_array *array, const struct mafs_check_options *options,
		struct mafs_check_result *result, struct mafs_message *why)
{
	struct mafs_check_options first = options ? *options : defaults;
	const struct mafs_check_options again = { pass_on_finding, pass_on_progress, &first,
						  first.allocator };
	bool decayed = false;
	int error = run(array, &first, true, result, &decayed, why);
	uint64_t left = result->problems;

	for (uint32_t round = 1; !error && left && round < REPAIR_ROUNDS; round++) {
		struct mafs_check_result after;

		error = run(array, &again, round + 1 < REPAIR_ROUNDS, &after, &decayed, why);
		left = after.problems;
		after.problems += result->problems;
		after.damaged_files = max_u64(after.damaged_files, result->damaged_files);
		after.heap_peak_bytes = max_u64(after.heap_peak_bytes, result->heap_peak_bytes);
		*result = after;
	}
	if (!error && left)
		return message_set(why, -EIO,
				   "new damage keeps appearing; save the files with mafs extract");
	return !error && decayed ? refresh_volume(array, &first, why) : error;
}
