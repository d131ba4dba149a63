/* The census is a table of every inode, with the names that lead to it, in 24 bytes each. */
#ifndef MAFS_FS_CHECK_CENSUS_H
#define MAFS_FS_CHECK_CENSUS_H

#include "fs/check/state.h"

/* An inode with a higher number is dropped, so that there is room to number new files. */
#define CENSUS_INO_LIMIT (KEY_OFFSET_MAX / 2)

struct known_inode {
	uint64_t ino;
	uint32_t names;
	uint32_t holder; /* the place in this table of a directory that names it */
	uint32_t hash;   /* with `tie`, the key of that entry */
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

/*
 * Fills in the table. It reports nothing, and leaves that to the audit. Afterwards a directory has
 * one name at most and no cycle is left, so following `holder` always comes to an end.
 */
void census_take(struct check *check);
/* Returns the inode's place in the table, or NULL if no item has its number. */
struct known_inode *census_find(const struct check *check, uint64_t ino);
/* Returns the key of the entry that the inode's path ends with. It must have a name. */
struct key census_name_key(const struct check *check, const struct known_inode *known);
/* Tells whether an inode is alive but in no directory, and so belongs in lost+found. */
bool census_is_stray(const struct known_inode *known);

enum entry_verdict {
	ENTRY_GOOD,
	ENTRY_GARBLED,
	ENTRY_MISFILED,
	ENTRY_REPEATED,
	ENTRY_DANGLING,
	ENTRY_SURPLUS, /* a second way to a directory */
};

/*
 * Decodes an entry, and says what is wrong with it, if anything. If it is good, *target is its
 * inode.
 */
enum entry_verdict census_judge_entry(struct check *check, const struct item *item,
				      struct entry *entry, struct known_inode **target);
/* Returns the length of a symbolic link's target, or 0 if that is not whole. */
uint32_t census_target_bytes(struct check *check, uint64_t ino);

#endif
