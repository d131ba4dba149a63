/* A file system in memory, as plain as it can be, to compare the real one with. */
#ifndef TESTS_FS_HARNESS_MODEL_H
#define TESTS_FS_HARNESS_MODEL_H

#include "fs/harness/content.h"
#include "fs/vfs.h"

/* What the listing in progress owes an entry. */
enum listing { LISTING_MAY_SHOW, LISTING_MUST_SHOW, LISTING_HAS_SHOWN };

/* A directory entry or an xattr. */
struct item {
	char *name;
	uint64_t ino;
	uint8_t *value;
	size_t bytes;
	uint64_t digest;
	enum listing listing;
};

struct items {
	struct item *at;
	size_t count;
};

struct inode {
	struct vfs_attr attr;   /* an orphan has no links */
	struct content content; /* or a symbolic link's target */
	struct items entries, xattrs;
};

struct model {
	struct inode **inodes;
	size_t count;
	uint64_t *retired; /* numbers that must not come back */
	size_t retired_count;
	uint64_t listed_dir, listed_position; /* the listing in progress, if any */
};

struct item *items_find(const struct items *items, const char *name);
/* Adds or replaces. */
void items_put(struct items *items, const char *name, uint64_t ino, const void *value,
	       size_t bytes);
void items_remove(struct items *items, const char *name);

struct inode *model_find(const struct model *model, uint64_t ino);
/* NULL if the directory or the name is missing. */
struct inode *model_lookup(const struct model *model, uint64_t dir, const char *name);
struct inode *model_add(struct model *model, const struct vfs_attr *attr);
void model_remove(struct model *model, uint64_t ino);
void model_drop_orphans(struct model *model);
bool model_has_used(const struct model *model, uint64_t ino);
/* Roughly the space that it would take uncompressed. */
uint64_t model_bytes(const struct model *model);

/* Of all that a mount shows, so without the orphans. */
uint64_t model_digest(const struct model *model);
/* The name of the first field that differs, or NULL. */
const char *attr_difference(const struct vfs_attr *a, const struct vfs_attr *b);
/* Describes a difference. */
void model_difference(const struct model *expected, const struct model *found, char *text,
		      size_t bytes);

struct model model_copy(const struct model *from);
void model_free(struct model *model);

#endif
