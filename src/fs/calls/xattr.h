/* What the other calls need of xattrs: keeping ACLs in step with modes. */
#ifndef MAFS_FS_CALLS_XATTR_H
#define MAFS_FS_CALLS_XATTR_H

#include "fs/file/inode.h"

/* Gives a new inode its directory's default ACL, or else applies the umask. The caller puts it. */
void xattr_inherit(struct change *change, const struct inode *directory, struct inode *inode,
		   uint32_t umask);
/* Brings the access ACL, if there is one, in line with the inode's mode. */
void xattr_follow_mode(struct change *change, struct inode *inode);

#endif
