/* Inodes in the index. */
#ifndef MAFS_FS_FILE_INODE_H
#define MAFS_FS_FILE_INODE_H

#include "fs/index/change.h"
#include "fs/vfs.h"

/* Reads an inode, and gives -ENOENT if there is none. An orphan is found like any other. */
int inode_get(struct index *index, uint64_t ino, struct inode *inode);
/* Does the same, and gives -ENOTDIR unless it is a directory. */
int inode_get_directory(struct index *index, uint64_t ino, struct inode *inode);
/* Does the same for a regular file. A directory gives -EISDIR, and any other type -EINVAL. */
int inode_get_file(struct index *index, uint64_t ino, struct inode *inode);
/* Stages the inode. If a change puts the same inode twice, the later one counts. */
void inode_put(struct change *change, const struct inode *inode);

/* Sets mtime and ctime. */
void inode_mark_modified(struct inode *inode, struct mafs_time now);
/* Copies the fields that callers of vfs.h may see. It does nothing if `attr` is NULL. */
void inode_describe(const struct inode *inode, struct vfs_attr *attr);

#endif
