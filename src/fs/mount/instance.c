#include "fs/mount/instance.h"

#include <errno.h>

#include "fs/mount/parts.h"
#include "fs/space/capacity.h"
#include "trace/trace.h"
#include "util/clock.h"
#include "util/message.h"
#include "util/number.h"

enum { DEFAULT_COMMIT_MS = 5000 };

#define DEFAULT_CACHE_BYTES (16 * MIB)
/* The heap may pass the cache size by 400 KB. Cached pages give way a little before that. */
#define HEAP_ALLOWANCE_BYTES (128 * KIB)
#define SMALL_CACHE_BYTES (4 * MIB)

struct mafs *instance_new(const struct mafs_allocator *allocator)
{
	struct heap heap;

	heap_init(&heap, allocator);
	struct mafs *fs = heap_zalloc(&heap, sizeof *fs);

	if (!fs)
		return NULL;
	heap_init(&fs->heap, allocator);
	atomic_store(&fs->heap.bytes, sizeof *fs);
	gate_init(&fs->gate);
	gate_lock(&fs->gate, (struct tag){ TRACE_ORIGIN_NONE, MAFS_CAUSE_DATA });
	gate_become_writer(&fs->gate);
	return fs;
}

/*
 * A packed unit is moved whole, even if most of it lies in the segment after the victim. So units
 * are kept small beside a segment, or moving them would eat up the cleaner's gain.
 */
static uint32_t packed_unit_bytes(const struct mafs *fs, uint64_t cache_bytes)
{
	uint32_t bytes = EXTENT_MAX_PACKED_BYTES / (cache_bytes < MIB ? 4U : 1U);

	while (bytes > CHUNK_BYTES && bytes > fs->shape.segment_bytes / 8)
		bytes /= 2;
	return bytes;
}

static struct budget share_cache(const struct mafs *fs, uint64_t cache_bytes)
{
	const uint64_t segment_bytes = fs->shape.segment_bytes;
	const bool small = cache_bytes < SMALL_CACHE_BYTES;
	/* The codecs and scratch buffers take their 256 KiB before the rest is shared out. */
	const uint64_t shared = cache_bytes - 256 * KIB;
	/*
	 * Buffered data must have free segments waiting for it (I5), and the pool holds only so
	 * many.
	 */
	const uint64_t buffer_limit =
		segment_bytes * min_u32(POOL_CAPACITY / 4, fs->shape.segments / 8);

	return (struct budget){
		.heap_bytes = (size_t)min_u64(cache_bytes + HEAP_ALLOWANCE_BYTES, SIZE_MAX / 2),
		.buffer_bytes = (size_t)min_u64(min_u64(shared / 2, buffer_limit), 64 * MIB),
		.flight_bytes = (size_t)min_u64(shared / 6, 512 * KIB * fs->layout->row_pages),
		.overlay_bytes = (size_t)min_u64(cache_bytes / 4, 16 * MIB),
		.ahead_bytes = (uint32_t)min_u64(cache_bytes / 8, 4 * MIB),
		.piece_bytes = small ? EXTENT_MAX_PACKED_BYTES : EXTENT_MAX_BYTES,
		.unit_bytes = packed_unit_bytes(fs, cache_bytes),
	};
}

int instance_configure(struct mafs *fs, const struct mafs_mount_options *options,
		       struct mafs_message *why)
{
	const struct volume_layout *layout = volume_layout(fs->volume);
	const uint64_t cache_bytes =
		options->cache_bytes ? options->cache_bytes : DEFAULT_CACHE_BYTES;

	if (cache_bytes < MAFS_MIN_CACHE_BYTES)
		return message_set(why, -EINVAL, "the cache is too small; give it 512K or more");
	if (layout->segments < CAPACITY_MIN_SEGMENTS)
		return message_set(
			why, -ENOSPC,
			"the chips leave %u segments and a file system needs %d; use larger ones",
			layout->segments, CAPACITY_MIN_SEGMENTS);
	fs->layout = layout;
	fs->shape = (struct shape){
		.page_bytes = layout->page_bytes,
		.segment_pages = layout->segment_pages,
		.segment_bytes = layout->page_bytes * layout->segment_pages,
		.segments = layout->segments,
		.crc_seed = bytes_crc(0, layout->uuid, sizeof layout->uuid),
	};
	fs->settings = (struct settings){
		.commit_ns =
			(options->commit_ms ? options->commit_ms : DEFAULT_COMMIT_MS) * NS_PER_MS,
		.deterministic = options->deterministic,
		.budget = share_cache(fs, cache_bytes),
	};
	fs->clocks = (struct clocks){
		.volume = fs->volume,
		.model_timers = options->deterministic,
		.model_files = options->deterministic && !options->wall_times,
		.files_are_fixed = options->fixed_time != NULL,
		.fixed_time = options->fixed_time ? *options->fixed_time : (struct mafs_time){ 0 },
	};
	if (options->read_only)
		fs->gate.refusal = -EROFS;
	return parts_init(fs) ? message_set(why, -ENOMEM, "out of memory") : 0;
}

int instance_open(const struct mafs_array *array, const struct mafs_mount_options *options,
		  struct mafs **fs, struct mafs_message *why)
{
	const bool virtual_time = array->count && array->chips[0].virtual_time;

	if (options->deterministic && !virtual_time)
		return message_set(why, -EINVAL, "a deterministic mount needs the virtual clock");
	struct mafs *made = instance_new(options->allocator);

	if (!made)
		return message_set(why, -ENOMEM, "out of memory");
	const struct volume_config config = { *array, &made->heap, options->trace,
					      options->read_only, options->seed };
	int error = volume_open(&config, &made->volume, why);

	if (error)
		made->volume = NULL;
	else
		error = instance_configure(made, options, why);
	if (error) {
		instance_free(made, NULL);
		return error;
	}
	made->settings.virtual_time = virtual_time;
	*fs = made;
	return 0;
}

void instance_free(struct mafs *fs, struct mafs_flash_stats *last)
{
	const struct mafs_allocator allocator = fs->heap.allocator;

	if (fs->layout)
		parts_destroy(fs);
	if (fs->volume)
		volume_close(fs->volume, last);
	gate_unlock(&fs->gate);
	gate_destroy(&fs->gate);
	allocator.release(allocator.context, fs, sizeof *fs);
}
