/* Inodes in the index. */
#ifndef MAFS_FS_FILE_INODE_H
#define MAFS_FS_FILE_INODE_H

#include "fs/index/change.h"
#include "fs/vfs.h"

/* -ENOENT if there is none. */
int inode_get(struct index *index, uint64_t ino, struct inode *inode);
/* The same, with -ENOTDIR for another type. */
int inode_get_directory(struct index *index, uint64_t ino, struct inode *inode);
/* The same for a regular file: -EISDIR or -EINVAL. */
int inode_get_file(struct index *index, uint64_t ino, struct inode *inode);
void inode_put(struct change *change, const struct inode *inode);

/* Sets mtime and ctime. */
void inode_mark_modified(struct inode *inode, struct mafs_time now);
/* `attr` may be NULL. */
void inode_describe(const struct inode *inode, struct vfs_attr *attr);

#endif
