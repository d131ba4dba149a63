/* Making an empty file system: a root directory, and the first checkpoint. */
#include <errno.h>

#include "fs/commit/checkpoint.h"
#include "fs/file/inode.h"
#include "fs/mount/instance.h"
#include "fs/space/capacity.h"
#include "port/port.h"
#include "util/message.h"

static const struct mafs_format_options defaults;

/*
 * The minimum is the same for every geometry and number of chips, since a segment has one block of
 * each.
 */
uint32_t mafs_min_blocks(const struct mafs_geometry *geometry, uint32_t chips,
			 const struct mafs_format_options *options)
{
	(void)geometry;
	(void)chips;
	return volume_blocks_for(CAPACITY_MIN_SEGMENTS,
				 (options ? options : &defaults)->spare_percent);
}

/* The master is written closed, so the first mount has nothing to recover. */
static int write_first_checkpoint(struct mafs *fs, const struct mafs_format_options *options)
{
	const struct mafs_time now = clocks_file_time(&fs->clocks);
	const struct inode root = {
		.ino = VFS_ROOT,
		.mode = S_IFDIR | 0755,
		.links = 2,
		.uid = options->root_uid,
		.gid = options->root_gid,
		.parent = VFS_ROOT,
		.atime = now,
		.mtime = now,
		.ctime = now,
	};
	struct change change = change_begin(&fs->index);

	checkpoint_format(&fs->commit, options->compress ? options->compress : MAFS_COMPRESS_ZSTD);
	index_resume(&fs->index, (struct tree_root){ 0 }, &(struct totals){ .next_ino = VFS_ROOT });
	change.takes_ino = true;
	change.inodes++;
	inode_put(&change, &root);
	const int error = change_apply(&change);

	return error ? error : checkpoint_close(&fs->commit);
}

static int check_options(const struct mafs_array *array, struct mafs_format_options *options,
			 struct mafs_message *why)
{
	if (!codec_is_built(options->compress))
		return message_set(why, -EINVAL,
				   "this build lacks that codec; choose zstd or zlib");
	if (array->count) {
		const struct mafs_geometry *geometry = &array->chips[0].geometry;
		const uint32_t needed = mafs_min_blocks(geometry, array->count, options);

		if (geometry->blocks < needed)
			return message_set(why, -ENOSPC,
					   "a chip has %u blocks; it needs %u or more",
					   geometry->blocks, needed);
	}
	if (bytes_all(options->uuid, sizeof options->uuid, 0) &&
	    !port_random_bytes(options->uuid, sizeof options->uuid))
		return message_set(why, -EIO,
				   "no random numbers are to be had; make /dev/urandom readable");
	return 0;
}

int mafs_format(const struct mafs_array *array, const struct mafs_format_options *options,
		struct mafs_message *why)
{
	struct mafs_format_options chosen = options ? *options : defaults;
	const struct mafs_mount_options settings = { .cache_bytes = MAFS_MIN_CACHE_BYTES,
						     .fixed_time = chosen.time };
	int error = check_options(array, &chosen, why);

	if (error)
		return error;
	struct mafs *fs = instance_new(chosen.allocator);

	if (!fs)
		return message_set(why, -ENOMEM, "out of memory");
	const struct volume_config config = { .array = *array, .heap = &fs->heap };

	error = volume_format(&config, &chosen, &fs->volume, why);
	if (error)
		fs->volume = NULL;
	else
		error = instance_configure(fs, &settings, why);
	if (!error) {
		error = write_first_checkpoint(fs, &chosen);
		if (error)
			message_set(why, error, "%s",
				    fs->gate.reason.text[0] ? fs->gate.reason.text
							    : "out of memory");
	}
	instance_free(fs, NULL);
	return error;
}
