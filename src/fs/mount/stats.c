#include "fs/mount/stats.h"

#include "fs/mount/instance.h"
#include "fs/space/capacity.h"
#include "trace/trace.h"

void stats_fill(struct mafs *fs, struct mafs_stats *stats)
{
	*stats = (struct mafs_stats){
		.chips = fs->layout->chips,
		.page_bytes = fs->shape.page_bytes,
		.segment_pages = fs->shape.segment_pages,
		.segments = fs->shape.segments,
		.parity = fs->layout->parity,
		.spare_percent = fs->layout->spare_percent,
		.scheme = fs->layout->scheme,
		.compress = fs->settings.compress,
		.mount_reads = fs->mount_reads,
		.mount_model_ns = fs->mount_model_ns,
		.recovered = fs->commit.recovered,
		.bytes_read = fs->files.bytes_read,
		.bytes_written = fs->files.bytes_written,
		.heap_bytes = atomic_load(&fs->heap.bytes),
		.heap_peak_bytes = atomic_load(&fs->heap.peak_bytes),
		.capacity_bytes = fs->space.capacity_bytes,
		.used_bytes = capacity_used_bytes(&fs->space),
		.log_bytes = (uint64_t)capacity_data_segments(&fs->space) * fs->shape.segment_bytes,
		.file_bytes = fs->index.totals.file_bytes,
		.stored_bytes = fs->index.totals.stored_bytes + fs->index.totals.embedded_bytes +
				fs->store.buffer.bytes,
		.inodes = fs->index.totals.inodes,
		.transactions = fs->commit.transactions,
		.checkpoints = fs->commit.checkpoints,
		.cleaned_segments = fs->space.cleaner.emptied[MAFS_CAUSE_CLEANING],
		.levelled_segments = fs->space.cleaner.emptied[MAFS_CAUSE_WEAR_LEVELLING],
		.scrubbed_segments = fs->space.cleaner.emptied[MAFS_CAUSE_SCRUBBING],
		.segment_erases = fs->flash.wear.erases,
		.max_segment_erases = fs->flash.wear.max_erases,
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
