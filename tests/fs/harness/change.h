/* The calls that change a file system: how to pick one, make it, and do the same to the model. */
#ifndef TESTS_FS_HARNESS_CHANGE_H
#define TESTS_FS_HARNESS_CHANGE_H

#include "fs/harness/model.h"

enum { CHANGE_NAME_BYTES = VFS_NAME_MAX + 2, MOST_REFUSALS = 8 };

struct change_name {
	uint64_t dir;
	char text[CHANGE_NAME_BYTES];
};

struct change {
	const struct change_kind *kind;
	struct vfs_call call;
	struct mafs_time now;
	uint64_t ino, offset, bytes;
	struct change_name name, to;
	unsigned flags;
	struct vfs_attr values;
	uint8_t *data;               /* owned */
	int refusals[MOST_REFUSALS]; /* the call must give one of these errors, if there are any */
	size_t refusal_count;
	bool needs_no_space;
	/* What the call gave, besides its result. */
	struct vfs_attr attr;
	uint64_t orphan;
};

struct picker {
	const struct model *model;
	uint64_t *random;
	size_t most_write_bytes, most_xattr_bytes;
	bool mostly_random;
};

struct change_kind {
	const char *name;
	/* Fills in the arguments and the refusals. False if the model has nothing to apply it to.
	 */
	bool (*pick)(struct change *change, const struct picker *picker);
	int64_t (*make)(struct change *change);
	/* Returns the inode that lost its last name, or 0. */
	uint64_t (*apply)(const struct change *change, struct model *model);
};

extern const struct change_kind change_create, change_link, change_unlink, change_rmdir,
	change_rename, change_purge;
extern const struct change_kind change_write, change_punch, change_allocate, change_truncate,
	change_setattr, change_setxattr, change_removexattr;
extern const struct change_kind change_set_acl;

uint64_t pick_below(const struct picker *picker, uint64_t limit);
/* True once in `times`. */
bool pick_rarely(const struct picker *picker, uint64_t times);
/* From 1 to `most`, small as often as large, and often at the edge of a chunk. */
size_t pick_length(const struct picker *picker, size_t most);
/* An inode of this type (0: any), which may be an orphan; or NULL. */
const struct inode *pick_inode(const struct picker *picker, uint32_t type);
/* Fills in change->data, with a NUL after change->bytes. */
void pick_data(const struct picker *picker, struct change *change);
void change_refuse_if(struct change *change, bool condition, int error);

/* What Linux does to ACLs: after a chmod, and for a new inode, whose umask this applies. */
void acls_follow_mode(struct inode *inode);
void acls_inherit(struct inode *inode, const struct inode *parent, uint32_t umask);

#endif
