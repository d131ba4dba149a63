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

/* Takes the mutex. The call's reads are charged to its origin. */
struct reading reading_begin(const struct vfs_call *call);
/*
 * Returns true if `result` is -EAGAIN, which means that a change overtook the attempt. After three
 * such attempts the caller becomes the writer, so the next one cannot be overtaken.
 */
bool reading_must_repeat(struct reading *reading, ssize_t result);
/* Drops the locks, and returns `result` as the caller should see it. */
int reading_end(struct reading *reading, ssize_t result);

/*
 * Takes the mutex and becomes the writer. It then marks the master open (I4), deletes what earlier
 * calls left half deleted, and makes room for `demand` (I5). The caller must call writing_end()
 * even if this fails.
 */
int writing_begin(const struct vfs_call *call, struct demand demand);
/*
 * Gives up the writer's role, lets upkeep commit if the deadline is near, and drops the mutex.
 * Returns `result` as the caller should see it.
 */
int writing_end(const struct vfs_call *call, ssize_t result);

#endif
