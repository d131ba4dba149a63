/* The rows on memory, and on how costs grow with the number of files and the size of the chips. */
#include "counts/rows.h"

#include "util/message.h"
#include "util/number.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { FACTOR = 10, CROWD_GIB = 64, COLD_SAMPLES = 200 };

/* What `mafs mkfs` makes unless it is told otherwise. */
static void use_default_array(struct row *row)
{
	row->settings.options.chips = 4;
	row->settings.options.raw_bytes = 1024 * MIB;
}

static struct cost run(struct row *row, const char *workload, uint64_t amount)
{
	return rig_run(&row->rig, (struct workload_call){ .name = workload, .amount = amount });
}

/* KB after mounting this many small files, with the threads of a real mount. */
void measure_heap(struct row *row)
{
	const uint64_t files = strtoull(row->argument, NULL, 10);

	use_default_array(row);
	rig_start(&row->rig, row->settings.options);
	if (files)
		run(row, "small-create", files);
	row->rig.options.threads = true;
	row->rig.options.real_clock = true;
	row->result->cost = rig_remount(&row->rig);
	row->result->value = (double)rig_stats(&row->rig).heap_bytes / 1000;
}

/* The peak in KB beyond a cache of this many KiB, over loads that include cleaning. */
void measure_heap_load(struct row *row)
{
	const uint64_t cache_bytes = strtoull(row->argument, NULL, 10) * KIB;

	row->settings.options.chips = 4;
	row->settings.options.cache_bytes = cache_bytes;
	rig_start(&row->rig, row->settings.options);
	run(row, "small-create", 0);
	run(row, "seq-write", 128);
	run(row, "randwrite", 128);
	run(row, "postmark", 0);
	run(row, "walk", 0);
	run(row, "small-verify", 0);
	run(row, "small-delete", 0);
	const uint64_t peak_bytes = rig_stats(&row->rig).heap_peak_bytes;

	row->result->value = ((double)peak_bytes - (double)cache_bytes) / 1000;
	message_set(&row->result->note, 0, "peak of %" PRIu64 " bytes", peak_bytes);
}

/* No read gains from the nodes that an earlier one loaded. */
static struct cost read_each_cold(struct rig *rig, uint64_t files)
{
	struct workload_call call = { .name = "small-read-one", .amount = files };
	struct cost cost = { 0 };

	for (call.seed = 1; call.seed <= COLD_SAMPLES && !rig->error; call.seed++) {
		rig_check(rig, mafs_drop_caches(rig->files.fs), "cannot drop the caches");
		cost_add(&cost, rig_run(rig, call));
	}
	return cost;
}

/* Reads for "mount" and "read-count"; for the other steps, microseconds of flash time a file. */
static double cost_of_step(struct row *row, uint64_t files)
{
	const char *step = row->argument;
	struct cost *cost = &row->result->cost;

	rig_start(&row->rig, row->settings.options);
	*cost = run(row, "small-create", files);
	if (strcmp(step, "create") == 0)
		return (double)cost->model_ns / 1000 / (double)files;
	*cost = rig_remount(&row->rig);
	if (strcmp(step, "mount") == 0)
		return (double)cost->total.reads;
	if (strcmp(step, "read") == 0) {
		*cost = run(row, "small-read", files);
		return (double)cost->model_ns / 1000 / SMALL_SAMPLES;
	}
	if (strcmp(step, "read-count") == 0) {
		*cost = run(row, "small-read", files);
		return (double)cost->total.reads;
	}
	if (strcmp(step, "read-cold") == 0) {
		*cost = read_each_cold(&row->rig, files);
		return (double)cost->model_ns / 1000 / COLD_SAMPLES;
	}
	rig_check(&row->rig, strcmp(step, "delete") == 0 ? 0 : -EINVAL,
		  "the step must be mount, create, read, read-count, read-cold or delete");
	*cost = run(row, "small-delete", files);
	return (double)cost->model_ns / 1000 / (double)files;
}

static void measure_growth(struct row *row, uint64_t files_factor, uint64_t size_factor)
{
	use_default_array(row);
	const double before = cost_of_step(row, SMALL_FILES);

	if (rig_stop(&row->rig))
		return;
	row->settings.options.raw_bytes *= size_factor;
	const double after = cost_of_step(row, SMALL_FILES * files_factor);

	row->result->value = after / before;
	message_set(&row->result->note, 0, "from %.1f to %.1f", before, after);
}

void measure_more_files(struct row *row)
{
	measure_growth(row, FACTOR, 1);
}

void measure_more_size(struct row *row)
{
	measure_growth(row, 1, FACTOR);
}

/* How many of this many files a walk finds after a remount of 64 GiB. */
void measure_crowd(struct row *row)
{
	use_default_array(row);
	row->settings.options.raw_bytes *= CROWD_GIB;
	rig_start(&row->rig, row->settings.options);
	row->result->cost = run(row, "crowd", strtoull(row->argument, NULL, 10));
	const uint64_t mount_reads = rig_remount(&row->rig).total.reads;
	const uint64_t heap_bytes = rig_stats(&row->rig).heap_bytes;
	const uint64_t walk_reads = run(row, "walk", 0).total.reads;

	row->result->value = (double)row->rig.findings.files;
	message_set(&row->result->note, 0,
		    "mount: %" PRIu64 " reads, %" PRIu64 " bytes of heap; walk: %" PRIu64 " reads",
		    mount_reads, heap_bytes, walk_reads);
}
