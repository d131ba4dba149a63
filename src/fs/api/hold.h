/*
 * A hold keeps the inode that a path names from being purged, for one call or until a close. The
 * kernel does this for the FUSE front end, and the path API has to do it for itself.
 */
#ifndef MAFS_FS_API_HOLD_H
#define MAFS_FS_API_HOLD_H

#include <mafs/file.h>

#include "fs/file/open_files.h"
#include "fs/vfs.h"

static inline struct vfs_call call_on(struct mafs *fs)
{
	return (struct vfs_call){ .fs = fs };
}

/*
 * Finds the file, or makes it, as MAFS_CREATE, MAFS_EXCLUSIVE and MAFS_NOFOLLOW say, and fills in
 * all of `file` but its lock. Returns 1 if it made the file, else 0.
 */
int hold_or_create(struct mafs *fs, const char *path, unsigned flags, uint32_t mode,
		   struct mafs_file *file);
/* Holds an existing file for one call by path. The only flag that it takes is MAFS_NOFOLLOW. */
int hold_path(struct mafs *fs, const char *path, unsigned flags, struct mafs_file *file);
/*
 * Ends a hold, and purges the inode if it is an orphan that nobody else holds. Returns `result`, so
 * that a caller can release and return in one statement.
 */
ssize_t hold_release(struct mafs_file *file, ssize_t result);
/*
 * Purges an inode that has lost its last name, now or at its last release. It does nothing for 0.
 */
void hold_dispose(struct mafs *fs, uint64_t orphan);

#endif
