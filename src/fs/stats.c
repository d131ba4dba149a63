#include "fs/stats.h"

#include "fs/fs.h"
#include "fs/space/capacity.h"
#include "trace/trace.h"

void stats_fill(struct mafs *fs, struct mafs_stats *stats)
{
	const struct counters *counters = &fs->counters;

	*stats = (struct mafs_stats){
		.chips = fs->layout->chips,
		.page_bytes = fs->shape.page_bytes,
		.segment_pages = fs->shape.segment_pages,
		.segments = fs->shape.segments,
		.parity = fs->layout->parity,
		.spare_percent = fs->layout->spare_percent,
		.scheme = fs->layout->scheme,
		.compress = fs->settings.compress,
		.mount_reads = counters->mount_reads,
		.mount_model_ns = counters->mount_model_ns,
		.recovered = counters->recovered,
		.bytes_read = counters->bytes_read,
		.bytes_written = counters->bytes_written,
		.heap_bytes = atomic_load(&fs->heap.bytes),
		.heap_peak_bytes = atomic_load(&fs->heap.peak_bytes),
		.capacity_bytes = fs->settings.capacity_bytes,
		.used_bytes = capacity_used_bytes(fs),
		.log_bytes = (uint64_t)capacity_log_segments(fs) * fs->shape.segment_bytes,
		.file_bytes = fs->totals.file_bytes,
		.stored_bytes =
			fs->totals.stored_bytes + fs->totals.embedded_bytes + fs->buffer.bytes,
		.inodes = fs->totals.inodes,
		.transactions = counters->transactions,
		.checkpoints = counters->checkpoints,
		.cleaned_segments = counters->emptied[MAFS_CAUSE_CLEANING],
		.levelled_segments = counters->emptied[MAFS_CAUSE_WEAR_LEVELLING],
		.scrubbed_segments = counters->emptied[MAFS_CAUSE_SCRUBBING],
		.segment_erases = fs->totals.erases,
		.max_segment_erases = fs->totals.max_erases,
		.read_only = fs->gate.refusal != 0,
		.read_only_reason = fs->gate.reason,
	};
	volume_get_stats(fs->volume, &stats->flash);
}

void mafs_get_stats(struct mafs *fs, struct mafs_stats *stats)
{
	gate_lock(&fs->gate, (struct tag){ TRACE_ORIGIN_NONE, MAFS_CAUSE_DATA });
	stats_fill(fs, stats);
	gate_unlock(&fs->gate);
}
