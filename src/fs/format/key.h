/* The tree's keys, (inode, kind, offset), and their coding in a sorted run. */
#ifndef MAFS_FS_FORMAT_KEY_H
#define MAFS_FS_FORMAT_KEY_H

#include "util/bytes.h"

enum kind {
	KIND_INODE,
	KIND_ENTRY,  /* offset: name hash, tie */
	KIND_TARGET, /* offset: part */
	KIND_XATTR,  /* offset: name hash, tie, part */
	KIND_EXTENT, /* offset: its end, so that a search finds the extent that holds a byte */
	/* The rest belong to SYSTEM_INO. */
	KIND_ORPHAN,  /* offset: inode */
	KIND_USAGE,   /* offset: segment / USAGE_ITEM_SEGMENTS */
	KIND_SUMMARY, /* offset: segment, part counted down */
};

enum { SYSTEM_INO = 0, KEY_OFFSET_BITS = 60, KEY_MAX_BYTES = 20 };
/* A coded key starts with a tag byte, of which these two bits are left to the caller. */
enum { KEY_TAG_RANGE = 0x40, KEY_TAG_NO_VALUE = 0x80 };

#define KEY_OFFSET_MAX ((UINT64_C(1) << KEY_OFFSET_BITS) - 1)
#define KEY_FIRST ((struct key){ 0, 0 })
#define KEY_LAST ((struct key){ UINT64_MAX, UINT64_MAX })

struct key {
	uint64_t ino;
	uint64_t position; /* the kind, above the offset */
};

/* A window holds the keys from `low` up to, but without, `high`. */
struct key_window {
	struct key low, high;
};

#define KEY_WINDOW_ALL ((struct key_window){ KEY_FIRST, KEY_LAST })

/* A range holds the keys from `first` to `last`, both included. */
struct key_range {
	struct key first, last;
};

static inline struct key key_make(uint64_t ino, enum kind kind, uint64_t offset)
{
	return (struct key){ ino, (uint64_t)kind << KEY_OFFSET_BITS | offset };
}

static inline enum kind key_kind(struct key key)
{
	return (enum kind)(key.position >> KEY_OFFSET_BITS);
}

static inline uint64_t key_offset(struct key key)
{
	return key.position & KEY_OFFSET_MAX;
}

static inline bool key_less(struct key a, struct key b)
{
	return a.ino != b.ino ? a.ino < b.ino : a.position < b.position;
}

static inline bool key_equal(struct key a, struct key b)
{
	return a.ino == b.ino && a.position == b.position;
}

static inline struct key key_after(struct key key)
{
	return (struct key){ key.ino + (key.position == UINT64_MAX), key.position + 1 };
}

static inline struct key key_before(struct key key)
{
	return (struct key){ key.ino - (key.position == 0), key.position - 1 };
}

/* Codes `key` as its distance from the one before it. A run starts with KEY_FIRST as `previous`. */
void key_write(struct writer *writer, struct key previous, struct key key, uint8_t tag);
/* Decodes a key. It fails the reader on a key below `previous`, so a run is always in order. */
struct key key_read(struct reader *reader, struct key previous, uint8_t *tag);

/* Returns the hash under which a name is filed. It is part of the format, and must never change. */
uint32_t key_hash_name(uint32_t seed, const char *name);

#endif
