/*
 * The most reads that a mount takes after a power cut in a workload. A first run finds the
 * checkpoints. Cuts then fall just before them, where the journal is longest, and evenly over the
 * whole run.
 */
#include "counts/rows.h"

#include "util/message.h"
#include "util/number.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

enum { MAX_CHECKPOINTS = 1024, AGED_FILL_PERCENT = 80, AGED_MIB = 32 };

/* Operations are programs and erases, counted from the start of the workload. */
struct timeline {
	const struct rig *rig;
	uint64_t start, last_call, checkpoints, length;
	uint64_t before_checkpoint[MAX_CHECKPOINTS]; /* the start of each call that ended one */
	size_t count;
};

static uint64_t operations(const struct rig *rig)
{
	struct mafs_sim_stats chips;

	mafs_sim_get_stats(rig->sim, &chips);
	return chips.total.programs + chips.total.erases;
}

static void watch_checkpoints(void *context)
{
	struct timeline *timeline = context;
	const struct mafs_stats stats = rig_stats(timeline->rig);

	if (stats.checkpoints != timeline->checkpoints && timeline->count < MAX_CHECKPOINTS)
		timeline->before_checkpoint[timeline->count++] = timeline->last_call;
	timeline->checkpoints = stats.checkpoints;
	timeline->last_call =
		excess(stats.flash.total.programs + stats.flash.total.erases, timeline->start);
}

static void learn_timeline(struct row *row, struct workload_call call, struct timeline *timeline)
{
	struct rig rig;

	rig_start_copy(&rig, &row->rig);
	*timeline = (struct timeline){ .rig = &rig, .checkpoints = rig_stats(&rig).checkpoints };
	if (!rig.error)
		timeline->start = operations(&rig);
	rig.files.before_change = watch_checkpoints;
	rig.files.context = timeline;
	const struct cost cost = rig_run(&rig, call);

	watch_checkpoints(timeline);
	timeline->length = cost.total.programs + cost.total.erases;
	timeline->rig = NULL;
	rig_check(&row->rig, rig_stop(&rig), rig.why.text);
}

/* Keeps the mount's cost if it is the worst so far. */
static void try_cut(struct row *row, struct workload_call call, uint64_t nth, uint64_t *worst_nth)
{
	struct rig rig;

	rig_start_copy(&rig, &row->rig);
	rig_run_until_cut(&rig, call, nth);
	const struct cost cost = rig_mount(&rig);

	if (cost.total.reads > row->result->cost.total.reads) {
		row->result->cost = cost;
		*worst_nth = nth;
	}
	rig_check(&row->rig, rig_stop(&rig), rig.why.text);
}

/* Leaves the rig unmounted, in the state from which the workload starts. */
static struct workload_call prepare(struct row *row)
{
	struct workload_call call = { .name = row->argument };

	if (strcmp(call.name, "randwrite") == 0) {
		row_age(row, call.name, AGED_FILL_PERCENT);
		call.amount = AGED_MIB;
	} else {
		rig_start(&row->rig, row->settings.options);
	}
	if (strcmp(call.name, "small-delete") == 0)
		rig_run(&row->rig, (struct workload_call){ .name = "small-create" });
	rig_unmount(&row->rig);
	return call;
}

void measure_cut(struct row *row)
{
	const struct workload_call call = prepare(row);
	struct timeline timeline;
	uint64_t worst_nth = 0;

	learn_timeline(row, call, &timeline);
	const uint64_t spread = min_u64(row->settings.cuts, timeline.length);
	const uint64_t aimed = min_u64(row->settings.cuts, timeline.count);

	for (uint64_t i = 1; i <= spread; i++)
		try_cut(row, call, timeline.length * i / spread, &worst_nth);
	for (uint64_t i = 1; i <= aimed; i++)
		try_cut(row, call,
			min_u64(timeline.before_checkpoint[timeline.count * i / aimed - 1] + 1,
				timeline.length),
			&worst_nth);
	rig_check(&row->rig, spread ? 0 : -ERANGE, "the workload wrote nothing to cut");
	row->result->value = (double)row->result->cost.total.reads;
	message_set(&row->result->note, 0,
		    "worst of %" PRIu64 " cuts: in operation %" PRIu64 " of %" PRIu64,
		    spread + aimed, worst_nth, timeline.length);
}
