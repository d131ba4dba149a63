/* Checks every item against its inode, and every inode against its items and names. */
#ifndef MAFS_FS_CHECK_AUDIT_H
#define MAFS_FS_CHECK_AUDIT_H

#include "fs/check/census.h"

/* This is the inode that is being audited. */
struct audited {
	struct known_inode *known;
	struct inode inode; /* what the inode should say */
	bool guessed;       /* its inode is lost, or is from an older copy */
};

/*
 * Audits the file system's own items and then every inode of the census, and plans their cures. It
 * also counts the inodes, the orphans and the file bytes for the ledger.
 */
void audit_all(struct check *check);

/* These two have source files of their own. Each goes through the inode's items of one kind. */
void audit_xattrs(struct check *check, struct audited *file);
void audit_contents(struct check *check, struct audited *file);

#endif
