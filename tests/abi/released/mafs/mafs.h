/*
 * Formatting and mounting an array of chips. The file calls are in <mafs/file.h>.
 *
 * Functions return 0 or a negative errno, and are safe to call from any thread. The library never
 * prints or exits. Zero every options struct before filling it in: zero is each field's default.
 */
#ifndef MAFS_MAFS_H
#define MAFS_MAFS_H

#include <mafs/mtd.h>

struct mafs;
struct mafs_trace;

enum { MAFS_MESSAGE_BYTES = 200, MAFS_UUID_BYTES = 16, MAFS_MIN_CACHE_BYTES = 512 * 1024 };

/* One line that names the cause of a failure and its remedy. */
struct mafs_message {
	char text[MAFS_MESSAGE_BYTES];
};

/* Replaces malloc and free. `release` is told the size that was asked for. */
struct mafs_allocator {
	void *(*allocate)(void *context, size_t bytes);
	void (*release)(void *context, void *memory, size_t bytes);
	void *context;
};

/* The chips, in any order once they are formatted. They must outlive the mount. */
struct mafs_array {
	const struct mafs_mtd *chips;
	uint32_t count;
};

struct mafs_time {
	int64_t seconds;
	uint32_t nanoseconds;
};

enum mafs_compress {
	MAFS_COMPRESS_DEFAULT, /* zstd when formatting; the image's choice when mounting */
	MAFS_COMPRESS_NONE,
	MAFS_COMPRESS_LZO,
	MAFS_COMPRESS_ZLIB,
	MAFS_COMPRESS_ZSTD,
	MAFS_COMPRESS_FAVOR_LZO,
};

enum mafs_scheme {
	MAFS_SCHEME_ARRAY, /* every chip serves its own queue */
	MAFS_SCHEME_PROXY, /* a request is split over the chips, but one is served at a time */
};

struct mafs_format_options {
	enum mafs_compress compress;
	enum mafs_scheme scheme;
	uint32_t parity;               /* 0, or 1 to survive the loss of a chip */
	uint32_t spare_percent;        /* of each chip, for blocks that go bad; 2 is usual */
	bool blank;                    /* every good block is known to be erased */
	uint8_t uuid[MAFS_UUID_BYTES]; /* all zero: random */
	uint32_t root_uid, root_gid;
	const struct mafs_time *time; /* of the root directory; NULL: now */
	const struct mafs_allocator *allocator;
};

struct mafs_mount_options {
	bool read_only; /* writes nothing, even if the volume needs recovery */
	enum mafs_compress compress;
	uint64_t cache_bytes; /* all caches and write buffers; default 16 MiB */
	uint32_t commit_ms;   /* longest wait before a change is on flash; default 5000 */
	/*
	 * No threads: the commit timer, idle work and file times follow model time, and `seed`
	 * fixes the order in which chips finish. Needs chips with virtual time.
	 */
	bool deterministic;
	bool wall_times; /* files get the host's time even so */
	uint64_t seed;
	const struct mafs_time *fixed_time; /* used for every "now", for reproducible images */
	const struct mafs_allocator *allocator;
	struct mafs_trace *trace; /* is told of every flash operation */
};

/* Why a flash operation happened. */
enum mafs_cause {
	MAFS_CAUSE_DATA,
	MAFS_CAUSE_JOURNAL,
	MAFS_CAUSE_INDEX, /* tree nodes, master and anchor records, the array's labels */
	MAFS_CAUSE_CLEANING,
	MAFS_CAUSE_WEAR_LEVELLING,
	MAFS_CAUSE_SCRUBBING,
	MAFS_CAUSE_PARITY,
	MAFS_CAUSE_PADDING,
	MAFS_CAUSE_RECOVERY, /* after a power cut, and block replacement */
	MAFS_CAUSE_COUNT,
};

struct mafs_counts {
	uint64_t reads, programs, erases;
};

/* What the chips did since the mount began. */
struct mafs_flash_stats {
	struct mafs_counts total;
	struct mafs_counts by_cause[MAFS_CAUSE_COUNT];
	struct mafs_counts by_chip[MAFS_MAX_CHIPS];
	uint64_t busy_ns[MAFS_MAX_CHIPS];
	uint64_t model_ns; /* time during which at least one chip was busy */
	uint64_t corrected_bits, unreadable_pages, repaired_pages;
	uint32_t replaced_blocks; /* over the volume's life */
	uint32_t spare_blocks;    /* left on the chip that has fewest */
	uint32_t dead_chips;      /* a bit for each */
};

struct mafs_stats {
	struct mafs_flash_stats flash;
	uint32_t chips, page_bytes, segment_pages, segments, parity, spare_percent;
	enum mafs_scheme scheme;
	enum mafs_compress compress;
	uint64_t mount_reads, mount_model_ns;
	bool recovered; /* the last mount did not end cleanly */
	uint64_t bytes_read, bytes_written;
	uint64_t heap_bytes, heap_peak_bytes;
	uint64_t capacity_bytes, used_bytes;
	uint64_t log_bytes;                /* of the segments that can hold data */
	uint64_t file_bytes, stored_bytes; /* files' data, before and after compression */
	uint64_t inodes;
	uint64_t transactions, checkpoints, cleaned_segments, levelled_segments, scrubbed_segments;
	uint64_t segment_erases; /* over the volume's life */
	uint32_t max_segment_erases;
	bool read_only;
	struct mafs_message read_only_reason; /* empty unless a fault caused it */
};

/* The fewest good blocks that each chip needs; `geometry->blocks` is ignored. */
MAFS_API uint32_t mafs_min_blocks(const struct mafs_geometry *geometry, uint32_t chips,
				  const struct mafs_format_options *options);

/* Makes an empty file system. `why` may be NULL, here and below. */
MAFS_API int mafs_format(const struct mafs_array *array, const struct mafs_format_options *options,
			 struct mafs_message *why);

/*
 * Mounts, recovering from a power cut if need be. `options` may be NULL.
 * -EMEDIUMTYPE: not a mafs volume. -EPROTONOSUPPORT: made by a later release. -EIO: damaged.
 * A volume that can be read but not safely written mounts read-only: see mafs_get_stats().
 */
MAFS_API int mafs_mount(const struct mafs_array *array, const struct mafs_mount_options *options,
			struct mafs **fs, struct mafs_message *why);

/* Returns when every earlier change would survive a power cut. */
MAFS_API int mafs_sync(struct mafs *fs);

/* Syncs, and forgets all that is cached, so that the next reads are as cold as after a mount. */
MAFS_API int mafs_drop_caches(struct mafs *fs);

/*
 * Flushes and frees `fs`, even when it fails. No other call may be under way. `last`, if not NULL,
 * receives the final figures.
 */
MAFS_API int mafs_unmount(struct mafs *fs, struct mafs_stats *last);

/* Costs no flash operation, and still works after a power cut. */
MAFS_API void mafs_get_stats(struct mafs *fs, struct mafs_stats *stats);

/*
 * For a deterministic mount: lets `ms` of model time pass, in which the commit timer, cleaning,
 * wear levelling and scrubbing run. Other mounts have a thread for that.
 */
MAFS_API int mafs_idle(struct mafs *fs, uint32_t ms);

#endif
