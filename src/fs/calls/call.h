/* How every call enters and leaves: the locking, and what must come before a change. */
#ifndef MAFS_FS_CALLS_CALL_H
#define MAFS_FS_CALLS_CALL_H

#include "fs/mount/instance.h"
#include "fs/space/reserve.h"

static inline struct file_store *files_of(const struct vfs_call *call)
{
	return &call->fs->files;
}

/*
 * A call that only reads:
 *
 *	struct reading reading = reading_begin(call);
 *
 *	do
 *		result = ...;
 *	while (reading_must_repeat(&reading, result));
 *	return reading_end(&reading, result);
 */
struct reading {
	struct mafs *fs;
	uint32_t attempts;
};

struct reading reading_begin(const struct vfs_call *call);
bool reading_must_repeat(struct reading *reading, ssize_t result);
/* Returns `result` as the caller should see it. */
int reading_end(struct reading *reading, ssize_t result);

/* Becomes the writer and makes room. writing_end() must follow, whatever it returns. */
int writing_begin(const struct vfs_call *call, struct demand demand);
int writing_end(const struct vfs_call *call, ssize_t result);

#endif
