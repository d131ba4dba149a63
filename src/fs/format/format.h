/*
 * The file system's on-flash format: its constants, and its structures in decoded form.
 * docs/internals/format.md gives the bytes. Decoders trust nothing, and fail with -EBADMSG.
 */
#ifndef MAFS_FS_FORMAT_FORMAT_H
#define MAFS_FS_FORMAT_FORMAT_H

#include <mafs/mafs.h>

#include "fs/format/key.h"
#include "util/features.h"

#define MAGIC_CHAIN UINT32_C(0x5246414d)       /* "MAFR" */
#define MAGIC_NODE UINT32_C(0x4e46414d)        /* "MAFN" */
#define MAGIC_TRANSACTION UINT32_C(0x5446414d) /* "MAFT" */
#define NO_SEGMENT UINT32_MAX
/* These are the features that this release knows. None has been defined yet. */
#define FORMAT_KNOWN_FEATURES ((struct features){ 0 })

enum {
	FORMAT_VERSION = 1,

	CHUNK_BYTES = 4096, /* raw data has a checksum for each such chunk of the file */
	ITEM_MAX_BYTES = 448,
	INODE_MAX_TAIL_BYTES = 63, /* a longer one needs a write feature */
	ENTRY_NAME_MAX = 255,
	HASH_TIE_BITS = 8,  /* tell apart the names that share a hash */
	BLOB_PART_BITS = 8, /* number the items of a link target or an xattr */
	SUMMARY_PART_BITS = 20,
	SUMMARY_MAX_BYTES = 192,
	USAGE_ITEM_SEGMENTS = 32,
	USAGE_CLOCK_TICKS = 1 << 14,

	EXTENT_MAX_BYTES = 128 * 1024, /* no extent crosses a multiple of this in its file */
	EXTENT_MAX_PACKED_BYTES = 32 * 1024,
	EXTENT_MAX_EMBEDDED_BYTES = 256,

	NODE_HEADER_BYTES = 20,
	TREE_MAX_HEIGHT = 10,

	TRANSACTION_HEADER_BYTES = 36,
	TRANSACTION_DATA_OFFSET = 192,
	TRANSACTION_MAX_BYTES = 64 * 1024,
	JOURNAL_MAX_SLOTS = 16,

	CHAIN_HEADER_BYTES = 36,
	CHAIN_MAX_LEVELS = 6,
	MASTER_MAX_USAGE = 96,
};

_Static_assert(NODE_HEADER_BYTES + 4 * (ITEM_MAX_BYTES + KEY_MAX_BYTES + 2) <= MAFS_MIN_PAGE_BYTES,
	       "a node holds four items of any size");
_Static_assert(CHAIN_HEADER_BYTES + 512 + 15 * MASTER_MAX_USAGE <= MAFS_MIN_PAGE_BYTES,
	       "a master record fits a page");
_Static_assert(12 * USAGE_ITEM_SEGMENTS <= ITEM_MAX_BYTES, "a usage item fits");

/* The shape is what the decoders need to know about the volume, to check what they read. */
struct shape {
	uint32_t page_bytes, segment_pages, segment_bytes, segments;
	uint32_t crc_seed; /* the CRC of the uuid: binds every structure to this volume */
};

/* A span is the bytes of a file from `start` up to, but without, `end`. */
struct span {
	uint64_t ino, start, end;
};

struct item {
	struct key key;
	uint32_t bytes;
	uint8_t value[ITEM_MAX_BYTES];
};

enum inode_flags { INODE_HAS_XATTRS = 1 };

struct inode {
	uint64_t ino;
	uint32_t mode, flags, links, uid, gid;
	uint64_t size; /* in bytes, or for a directory the number of its entries */
	uint64_t data_bytes;
	uint64_t parent;
	uint32_t device_major, device_minor;
	struct mafs_time atime, mtime, ctime;
	/*
	 * A later release may add fields. They are kept here, and written back as they were found.
	 */
	uint8_t tail_bytes;
	uint8_t tail[INODE_MAX_TAIL_BYTES];
};

struct entry {
	uint64_t ino;
	uint32_t type;
	char name[ENTRY_NAME_MAX + 1];
};

enum coding {
	CODING_RAW,
	CODING_LZO,
	CODING_ZLIB,
	CODING_ZSTD,
	CODING_PLAIN,    /* packed, but not compressed: a chunk that spans two segments */
	CODING_EMBEDDED, /* the bytes are in the item */
	CODING_LOST,     /* the cleaner could not read them: reads give EIO */
};

/*
 * An extent shows part of a unit: bytes that were written to flash together. The slices of a raw
 * unit each keep only the chunks that they show; those of a packed unit all point at the whole.
 */
struct extent {
	struct span span;
	enum coding coding;
	uint64_t unit_start; /* in the file */
	uint32_t unit_bytes; /* unpacked */
	uint32_t stored_bytes;
	uint64_t address;       /* in bytes from the start of the volume */
	uint32_t spill_segment; /* where a packed unit goes on from the end of its segment */
	union {
		uint32_t crcs[EXTENT_MAX_BYTES / CHUNK_BYTES]; /* a packed unit has only one */
		uint8_t embedded[EXTENT_MAX_EMBEDDED_BYTES];
	};
};

struct segment_usage {
	uint32_t live_bytes, erases;
	/* This is when it was last written, as a hint for the cleaner: see deltas_age(). */
	uint32_t written;
};

struct usage_delta {
	uint32_t segment;
	int32_t live_bytes;
	uint32_t erases;
};

/* A pointer carries the checksum of its node, so a stale page at that address is never accepted. */
struct pointer {
	uint32_t page, crc;
};

/* Every transaction and master carries these counters whole, so a mount need not count anything. */
struct totals {
	uint64_t next_ino, inodes, orphans;
	uint64_t item_charge;    /* the sum of item_charge() */
	uint64_t stored_bytes;   /* live file data outside the tree */
	uint64_t embedded_bytes; /* file data inside the tree */
	uint64_t file_bytes;     /* the sum of the inodes' data_bytes */
	uint32_t touched_nodes;  /* the nodes that the next checkpoint must rewrite */
	/* The trim reads as a hole, but still has extents. Its `ino` is 0 if there is none. */
	struct span trim;
};

/* This says how much the segments have been used. It goes to flash along with the totals. */
struct wear {
	uint64_t erases;
	uint32_t max_erases;  /* the most that any one segment has had */
	uint32_t unused_from; /* nothing has ever pointed into this segment or a later one */
};

struct tree_root {
	struct pointer pointer;
	uint32_t copy_page;
	uint32_t height; /* is 1 if the root is a leaf */
	uint32_t nodes;
};

enum head_kind { HEAD_DATA, HEAD_COLD, HEAD_INDEX, HEAD_KINDS };

/* A place is a page, given by its segment and its number within that segment. */
struct place {
	uint32_t segment, page;
};

struct journal_slot {
	uint32_t segment;
	uint32_t end_page; /* where its transactions end, once the journal has left it */
	uint32_t salt;
	bool erased;
};

/* The master is all that a mount starts from: the tree, the totals, the heads and the journal. */
struct master {
	uint64_t sequence;        /* the number of the checkpoint that wrote the tree */
	uint64_t stable_sequence; /* the journal is whole up to here */
	bool open;                /* more may have been written after this record */
	/* The segments from wear.unused_from on are still as formatting erased them. */
	bool unused_erased;
	enum mafs_compress compress;
	struct features features; /* those that the volume uses */
	struct tree_root root;
	struct totals totals;
	struct wear wear;
	struct place heads[HEAD_KINDS];
	uint32_t slot_count;
	uint32_t first_page;           /* where the journal starts in slot 0 */
	uint32_t next_slot, next_page; /* where the transaction after the stable ones goes */
	struct journal_slot slots[JOURNAL_MAX_SLOTS];
	/* These deltas are what writing the tree did to the usage table, which is in that tree. */
	uint32_t usage_count;
	struct usage_delta usage[MASTER_MAX_USAGE];
	uint32_t patrol_segment; /* where the patrol goes on */
};

/* This is the header of an anchor or a master. Within a level, the higher sequence is the newer. */
struct chain_record {
	uint32_t version;
	struct features features; /* without the optional ones, which only the master has */
	uint32_t level, levels;
	uint32_t erases; /* what its pair of segments has had since it took this role */
	uint64_t sequence;
};

struct transaction_header {
	uint32_t crc, page, salt;
	uint64_t sequence;
	uint32_t record_bytes, data_bytes, data_crc;
};

#endif
