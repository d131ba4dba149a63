/*
 * YAFFS's objects as FUSE's inodes. An object's number is its inode's, and both have 1 for the
 * root.
 *
 * YAFFS frees an unlinked object at once, unless its `my_inode` is set. That is set here while the
 * object is open, as YAFFS's own direct interface does.
 */
#ifndef MAFS_YAFFS_OBJECTS_H
#define MAFS_YAFFS_OBJECTS_H

#include "volume.h"

/* How long the kernel may keep what it was told. Nothing changes behind its back. */
#define OBJECT_CACHE_SECONDS 86400.0

/* NULL if it has gone, and then the request has been answered. */
struct yaffs_obj *object_for(fuse_req_t request, fuse_ino_t ino);
struct stat object_stat(struct yaffs_obj *object);
struct fuse_entry_param object_entry(struct yaffs_obj *object);
/* Call it for each new object, since its number may be that of one that the kernel remembers. */
void object_born(const struct yaffs_obj *object);

void object_open(struct yaffs_obj *object);
void object_close(struct yaffs_obj *object);

/* Each adds the operations of one file. */
void names_add_operations(struct fuse_lowlevel_ops *operations);
void files_add_operations(struct fuse_lowlevel_ops *operations);

#endif
