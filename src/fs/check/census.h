/* A table of every inode, with the names that lead to it, in 24 bytes each. */
#ifndef MAFS_FS_CHECK_CENSUS_H
#define MAFS_FS_CHECK_CENSUS_H

#include "fs/check/state.h"

/* Leaves room to number new files. */
#define CENSUS_INO_LIMIT (KEY_OFFSET_MAX / 2)

struct known_inode {
	uint64_t ino;
	uint32_t names;
	uint32_t holder; /* if it has a name: the directory's place in the table */
	uint32_t hash;   /* and the entry's key */
	uint8_t tie;
	uint8_t type;    /* as in a directory entry; 0 if nothing of it can be saved */
	bool orphan : 1; /* deleted, though its items remain */
	bool damaged : 1;
	bool visited : 1, rooted : 1; /* in the search for cycles */
};

enum { KNOWN_TYPE_SHIFT = 12 };

static inline uint32_t known_type(const struct known_inode *known)
{
	return (uint32_t)known->type << KNOWN_TYPE_SHIFT;
}

static inline struct known_inode *census_at(const struct check *check, size_t index)
{
	return &check->census.items[index];
}

/* Reports nothing. Afterwards a directory has one name at most, and no cycle is left. */
void census_take(struct check *check);
/* NULL if there is none. */
struct known_inode *census_find(const struct check *check, uint64_t ino);
/* Of the entry that its path ends with. */
struct key census_name_key(const struct check *check, const struct known_inode *known);
/* Whether it belongs in lost+found. */
bool census_is_stray(const struct known_inode *known);

enum entry_verdict {
	ENTRY_GOOD,
	ENTRY_GARBLED,
	ENTRY_MISFILED,
	ENTRY_REPEATED,
	ENTRY_DANGLING,
	ENTRY_SURPLUS, /* a second way to a directory */
};

/* Decodes an entry. Sets *target if it is good. */
enum entry_verdict census_judge_entry(struct check *check, const struct item *item,
				      struct entry *entry, struct known_inode **target);
/* The length of a symbolic link's target, or 0 if that is not whole. */
uint32_t census_target_bytes(struct check *check, uint64_t ino);

#endif
