/* Mounting, syncing and unmounting. */
#include <errno.h>
#include <string.h>

#include "fs/file/call.h"
#include "fs/file/remove.h"
#include "fs/instance.h"
#include "fs/sabotage.h"
#include "fs/space/scrub.h"
#include "fs/stats.h"
#include "fs/store/checkpoint.h"
#include "fs/store/replay.h"
#include "trace/trace.h"
#include "util/message.h"

static const struct tag nobody = { TRACE_ORIGIN_NONE, MAFS_CAUSE_DATA };

static int explain(struct mafs_message *why, int error)
{
	if (error == -EPROTONOSUPPORT)
		return message_set(why, error,
				   "the file system was written by a later release; upgrade mafs");
	if (error == -EBADMSG)
		return message_set(why, -EIO, "the file system is damaged; run mafs fsck --repair");
	if (error == -ENOMEM || error == -EAGAIN)
		return message_set(why, -ENOMEM, "out of memory");
	return message_set(why, -EIO, "the chips gave an error during the mount; try again");
}

static int start(struct mafs *fs, const struct mafs_mount_options *options,
		 struct mafs_message *why)
{
	struct mafs_flash_stats flash;
	int error = roots_load(fs);

	if (error)
		return explain(why, error);
	fs->settings.compress = options->compress ? options->compress : fs->master.compress;
	if (!options->read_only && !codec_is_built(fs->settings.compress))
		return message_set(why, -EINVAL,
				   "this build lacks that codec; mount with zstd or zlib");
	error = replay_run(fs);
	if (error)
		return explain(why, error);
	cache_empty(fs);
	volume_get_stats(fs->volume, &flash);
	fs->counters.mount_reads = flash.total.reads;
	fs->counters.mount_model_ns = flash.model_ns;
	error = upkeep_start(fs);
	return error ? explain(why, error) : 0;
}

int mafs_mount(const struct mafs_array *array, const struct mafs_mount_options *options,
	       struct mafs **fs, struct mafs_message *why)
{
	const struct mafs_mount_options chosen =
		options ? *options : (struct mafs_mount_options){ 0 };
	struct mafs *made;
	int error = instance_open(array, &chosen, &made, why);

	if (error)
		return error;
	error = start(made, &chosen, why);
	if (error) {
		instance_free(made, NULL);
		return error;
	}
	gate_unlock(&made->gate);
	*fs = made;
	return 0;
}

int vfs_sync(const struct vfs_call *call)
{
	struct mafs *fs = call->fs;

	gate_lock(&fs->gate, (struct tag){ call->origin, MAFS_CAUSE_DATA });
	const int error = journal_sync(fs);

	upkeep_after_call(fs);
	gate_unlock(&fs->gate);
	return error;
}

int mafs_sync(struct mafs *fs)
{
	return vfs_sync(&(struct vfs_call){ .fs = fs });
}

int mafs_drop_caches(struct mafs *fs)
{
	gate_lock(&fs->gate, nobody);
	gate_become_writer(&fs->gate);
	int error = 0;

	if (fs->master.open && !fs->gate.refusal)
		error = space_provide_checkpoint(fs) ? journal_commit(fs) : checkpoint_take(fs);
	if (fs->gate.refusal)
		error = journal_check_nothing_lost(fs);
	cache_empty(fs);
	memset(fs->reads.streams, 0, sizeof fs->reads.streams);
	gate_end_writer(&fs->gate);
	gate_unlock(&fs->gate);
	return error;
}

/* Leaves the next mount nothing to replay. */
static int finish(struct mafs *fs)
{
	if (fs->gate.refusal)
		return journal_check_nothing_lost(fs);
	if (!fs->master.open && fs->master.stable_sequence == fs->master.sequence &&
	    !fs->totals.orphans && !fs->totals.trim.ino && !fs->decay.weak.count)
		return 0;
	/* What cannot be deleted now waits for the next mount. */
	fs->upkeep.inherited_orphans = fs->totals.orphans != 0;
	/* What was found weak is known only to this mount, so it cannot be left for later. */
	if (!call_prepare_writing(fs))
		scrub_all_weak(fs);
	if (space_provide_checkpoint(fs))
		return journal_commit(fs) ? -EIO : 0;
	return checkpoint_close(fs) ? -EIO : 0;
}

int mafs_unmount(struct mafs *fs, struct mafs_stats *last)
{
	upkeep_stop(fs);
	gate_lock(&fs->gate, nobody);
	const int error = finish(fs);

	if (last)
		stats_fill(fs, last);
	instance_free(fs, last ? &last->flash : NULL);
	return error;
}

struct heap *vfs_heap(struct mafs *fs)
{
	return &fs->heap;
}

struct open_files *vfs_open_files(struct mafs *fs)
{
	return &fs->open_files;
}

void sabotage_erase_early(struct mafs *fs)
{
	gate_lock(&fs->gate, nobody);
	fs->pool.erase_early = true;
	gate_unlock(&fs->gate);
}
