/* Mounting and unmounting. */
#include <errno.h>

#include "fs/commit/checkpoint.h"
#include "fs/commit/recovery.h"
#include "fs/file/remove.h"
#include "fs/mount/instance.h"
#include "fs/mount/sabotage.h"
#include "fs/mount/stats.h"
#include "fs/space/scrub.h"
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

/*
 * The mount reads only the chain and the journal, so its cost does not grow with the number of
 * files.
 */
static int start(struct mafs *fs, const struct mafs_mount_options *options,
		 struct mafs_message *why)
{
	struct mafs_flash_stats flash;
	int error = chain_load(&fs->commit);

	if (error)
		return explain(why, error);
	fs->settings.compress = options->compress ? options->compress : fs->commit.master.compress;
	if (!options->read_only && !codec_is_built(fs->settings.compress))
		return message_set(why, -EINVAL,
				   "this build lacks that codec; mount with zstd or zlib");
	error = recovery_run(&fs->commit);
	if (error)
		return explain(why, error);
	cache_empty(&fs->flash);
	volume_get_stats(fs->volume, &flash);
	fs->mount_reads = flash.total.reads;
	fs->mount_model_ns = flash.model_ns;
	error = upkeep_start(&fs->upkeep);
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
	gate_end_writer(&made->gate);
	gate_unlock(&made->gate);
	*fs = made;
	return 0;
}

/*
 * Leaves the next mount nothing to recover. A mount that has changed nothing and found nothing to
 * do writes nothing. If there is no room for a checkpoint, a commit still makes every change
 * durable.
 */
static int finish(struct mafs *fs)
{
	if (fs->gate.refusal)
		return journal_check_nothing_lost(&fs->commit);
	if (!fs->commit.master.open &&
	    fs->commit.master.stable_sequence == fs->commit.master.sequence &&
	    !fs->index.totals.orphans && !fs->index.totals.trim.ino && !fs->flash.decay.weak.count)
		return 0;
	/* What cannot be deleted now waits for the next mount. */
	remove_disown_orphans(&fs->files);
	/* What was found weak is known only to this mount, so it cannot be left for later. */
	if (!remove_leftovers(&fs->files))
		scrub_all_weak(&fs->space);
	if (space_provide_checkpoint(&fs->space))
		return journal_commit(&fs->commit) ? -EIO : 0;
	return checkpoint_close(&fs->commit) ? -EIO : 0;
}

/*
 * The thread is stopped first, because nothing may be written after a closed master (I4). The mount
 * is freed even if this fails.
 */
int mafs_unmount(struct mafs *fs, struct mafs_stats *last)
{
	upkeep_stop(&fs->upkeep);
	gate_lock(&fs->gate, nobody);
	gate_become_writer(&fs->gate);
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
	return &fs->files.open_files;
}

void sabotage_erase_early(struct mafs *fs)
{
	gate_lock(&fs->gate, nobody);
	fs->flash.pool.erases_early = true;
	gate_unlock(&fs->gate);
}
