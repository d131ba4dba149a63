/*
 * The control directory, DIR/.mafs. It can be entered but is not listed, it belongs to the user who
 * mounted, and it keeps working after a power cut. A function here that takes a request also
 * replies to it.
 */
#ifndef MAFS_FUSE_CONTROL_H
#define MAFS_FUSE_CONTROL_H

#include <fuse_lowlevel.h>
#include <string.h>

#include "fs/vfs.h"
#include "fuse/served.h"

/* The directory's inode number. Its files have the following ones, far above any stored inode. */
#define CONTROL_DIR (UINT64_MAX - 255)

struct control;

static inline bool control_owns(uint64_t ino)
{
	return ino >= CONTROL_DIR;
}

static inline bool control_is_named(struct vfs_name name)
{
	return name.dir == VFS_ROOT && !strcmp(name.name, ".mafs");
}

/* NULL without memory. */
struct control *control_create(const struct served *served);
/* Closes what is still open. `control` may be NULL. */
void control_destroy(struct control *control);
/* Makes the reads that wait for a stream, and all later ones, return the end of the file. */
void control_stop(struct control *control);

void control_lookup(fuse_req_t fuse, struct vfs_name name);
void control_getattr(fuse_req_t fuse, uint64_t ino);
/* As vfs_readdir(), for a position of 2 or more. */
int control_readdir(uint64_t position, struct vfs_entry *entry);
void control_open_file(fuse_req_t fuse, uint64_t ino, struct fuse_file_info *file);
void control_read_file(fuse_req_t fuse, const struct fuse_file_info *file, size_t capacity,
		       uint64_t offset);
void control_write_file(fuse_req_t fuse, uint64_t ino, const char *data, size_t bytes);
void control_release(struct control *control, const struct fuse_file_info *file);

#endif
