/* Checks every item against its inode, and every inode against its items and names. */
#ifndef MAFS_FS_CHECK_AUDIT_H
#define MAFS_FS_CHECK_AUDIT_H

#include "fs/check/census.h"

/* The inode in hand. */
struct audited {
	struct known_inode *known;
	struct inode inode; /* as it should be */
	bool guessed;       /* its inode is lost, or is from an older copy */
};

void audit_all(struct check *check);

/* The parts that have files of their own. Each goes through the inode's items of one kind. */
void audit_xattrs(struct check *check, struct audited *file);
void audit_contents(struct check *check, struct audited *file);

#endif
