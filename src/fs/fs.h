/*
 * A mounted file system: the state of its parts, each described in its own header.
 *
 *   format/   what lies on flash, and its codecs
 *   store/    a crash-safe map of items: tree, journal, checkpoints, page cache, write heads
 *   file/     inodes, directories and file data, kept in that map
 *   space/    free segments, reservation and the cleaner
 *
 * The invariants, which the code cites:
 *  I1. A segment is erased only when whatever made its contents dead is durable.
 *  I2. What a record points to is safe on flash before the record is programmed.
 *  I3. One transaction or root record is in flight at a time, so only the newest can be unstable.
 *  I4. After a mount, the first program goes to a segment erased since, and marks the master open.
 *  I5. The free segments always suffice to flush the write buffer and take a checkpoint.
 */
#ifndef MAFS_FS_FS_H
#define MAFS_FS_FS_H

#include "fs/api/open_files.h"
#include "fs/file/buffer.h"
#include "fs/file/codec.h"
#include "fs/file/read.h"
#include "fs/file/repack.h"
#include "fs/format/format.h"
#include "fs/space/chores.h"
#include "fs/space/cleaner.h"
#include "fs/space/patrol.h"
#include "fs/space/pool.h"
#include "fs/store/cache.h"
#include "fs/store/decay.h"
#include "fs/store/gate.h"
#include "fs/store/index.h"
#include "fs/store/journal.h"
#include "fs/store/log.h"
#include "fs/store/roots.h"
#include "fs/store/usage.h"
#include "fs/upkeep.h"
#include "mtdarray/volume.h"
#include "util/heap.h"

/* How the cache size is shared out. The page cache takes whatever the others leave. */
struct budget {
	size_t heap_bytes;
	size_t buffer_bytes;  /* dirty file data */
	size_t flight_bytes;  /* pages queued for programming */
	size_t overlay_bytes; /* changes since the checkpoint */
	uint32_t ahead_bytes; /* read-ahead */
	uint32_t piece_bytes; /* file data handled in one step */
};

/* Fixed while mounted. */
struct settings {
	enum mafs_compress compress;
	uint64_t commit_ns;
	bool deterministic, virtual_time;
	bool model_times, has_fixed_time; /* for files */
	struct mafs_time fixed_time;
	struct budget budget;
	uint64_t capacity_bytes;
};

struct counters {
	uint64_t mount_reads, mount_model_ns;
	bool recovered;
	uint64_t calls, bytes_read, bytes_written;
	uint64_t transactions, checkpoints;
	uint64_t emptied[MAFS_CAUSE_COUNT]; /* segments */
};

struct mafs {
	struct heap heap;
	struct volume *volume;
	const struct volume_layout *layout;
	struct shape shape;
	struct settings settings;
	struct codecs codecs; /* these two have locks of their own */
	struct open_files open_files;

	struct gate gate; /* guards all below */
	struct master master;
	struct totals totals;
	struct counters counters;
	struct cache cache;
	struct decay decay;
	struct log log;
	struct index index;
	struct usage usage;
	struct journal journal;
	struct roots roots;
	struct buffer buffer;
	struct reads reads;
	struct pool pool;
	struct cleaner cleaner;
	struct chores chores;
	struct patrol patrol;
	struct repack repack;
	struct upkeep upkeep;
};

#endif
