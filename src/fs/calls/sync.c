/* The calls on the whole file system that make changes durable, or let time pass. */
#include "fs/calls/call.h"
#include "fs/commit/checkpoint.h"
#include "trace/trace.h"

/*
 * This does not become the writer here, so threads that sync at the same time can share one commit.
 */
int vfs_sync(const struct vfs_call *call)
{
	struct mafs *fs = call->fs;

	gate_lock(&fs->gate, (struct tag){ call->origin, MAFS_CAUSE_DATA });
	const int error = journal_sync(&fs->commit);

	upkeep_after_call(&fs->upkeep);
	gate_unlock(&fs->gate);
	return error;
}

struct volume *vfs_volume(const struct mafs *fs)
{
	return fs->volume;
}

int mafs_sync(struct mafs *fs)
{
	return vfs_sync(&(struct vfs_call){ .fs = fs });
}

/*
 * The overlays are a cache too, and only a checkpoint empties them. If there is no room for one, a
 * commit at least empties the write buffer.
 */
int mafs_drop_caches(struct mafs *fs)
{
	gate_lock(&fs->gate, (struct tag){ TRACE_ORIGIN_NONE, MAFS_CAUSE_DATA });
	gate_become_writer(&fs->gate);
	int error = 0;

	if (fs->commit.master.open && !fs->gate.refusal)
		error = space_provide_checkpoint(&fs->space) ? journal_commit(&fs->commit)
							     : checkpoint_take(&fs->commit);
	if (fs->gate.refusal)
		error = journal_check_nothing_lost(&fs->commit);
	cache_empty(&fs->flash);
	read_forget_streams(&fs->files);
	gate_end_writer(&fs->gate);
	gate_unlock(&fs->gate);
	return error;
}

int mafs_idle(struct mafs *fs, uint32_t ms)
{
	return upkeep_idle(&fs->upkeep, ms);
}
