#include "cli/run/prefill.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fs/vfs.h"
#include "text/progress.h"
#include "text/status.h"
#include "util/number.h"

enum { STEP_BYTES = VFS_WRITE_MAX };

struct filling {
	struct vfs_call call;
	uint64_t ino, file_bytes, filled_bytes;
	uint64_t random;
	uint64_t data[STEP_BYTES / sizeof(uint64_t)];
};

static ssize_t write_noise(struct filling *filling, uint64_t offset, size_t bytes)
{
	for (size_t i = 0; i < bytes / sizeof(uint64_t); i++)
		filling->data[i] = random_next(&filling->random);
	return vfs_write(&filling->call, filling->ino, offset, filling->data, bytes);
}

static int write_step(struct filling *filling)
{
	const uint64_t missing = filling->file_bytes - filling->filled_bytes;
	ssize_t written = 0;

	if (missing) {
		written = write_noise(filling, filling->filled_bytes,
				      (size_t)min_u64(missing, STEP_BYTES));
		filling->filled_bytes += written > 0 ? (uint64_t)written : 0;
		return written < 0 ? (int)written : 0;
	}
	for (size_t i = 0; i < STEP_BYTES / VFS_CHUNK_BYTES && written >= 0; i++) {
		const uint64_t block =
			random_below(&filling->random, filling->file_bytes / VFS_CHUNK_BYTES);

		written = write_noise(filling, block * VFS_CHUNK_BYTES, VFS_CHUNK_BYTES);
	}
	/* Otherwise a small file would be overwritten in the cache for ever. */
	return written < 0 ? (int)written : mafs_sync(filling->call.fs);
}

static int fill(struct filling *filling, double percent, struct signals *signals)
{
	const struct vfs_new file = { .mode = S_IFREG | S_IRUSR };
	struct progress progress = progress_start("prefill, MiB");
	struct mafs_stats stats;
	struct vfs_attr attr = { 0 };
	int error =
		vfs_create(&filling->call, (struct vfs_name){ VFS_ROOT, ".prefill" }, &file, &attr);

	mafs_get_stats(filling->call.fs, &stats);
	filling->ino = attr.ino;
	filling->file_bytes = VFS_CHUNK_BYTES *
			      divide_up((uint64_t)((double)stats.capacity_bytes * percent / 100),
					VFS_CHUNK_BYTES);
	for (uint64_t done = 0, goal = PREFILL_PASSES * stats.log_bytes;
	     !error && done < goal && !signals_stopped(signals);) {
		progress_update(&progress, done / MIB, goal / MIB);
		error = write_step(filling);
		mafs_get_stats(filling->call.fs, &stats);
		done = stats.flash.total.programs * stats.page_bytes;
	}
	progress_clear(&progress);
	return error;
}

/* Unmounts, and returns a status. */
static int give_up(struct mafs *fs, double percent, int error)
{
	struct mafs_stats last;

	mafs_unmount(fs, &last);
	const char *reason = last.read_only_reason.text;

	if (!*reason)
		return cli_fail("cannot prefill to %g%%: %s; lower --prefill, or raise --size",
				percent, strerror(-error));
	/* The reason's own remedy, after the semicolon, is for chips that are kept. */
	return cli_fail("the chips did not last through the prefill (%.*s); raise --endurance or "
			"--spare, or lower --bit-errors",
			(int)strcspn(reason, ";"), reason);
}

int prefill(const struct chips *chips, double percent, uint64_t seed, struct signals *signals)
{
	const struct mafs_mount_options options = { .compress = MAFS_COMPRESS_NONE,
						    .deterministic = true,
						    .seed = seed };
	struct mafs *fs = NULL;
	const int status = chips_mount(chips, &options, &fs);

	if (status)
		return status;
	struct filling *filling = calloc(1, sizeof(*filling));
	int error = -ENOMEM;

	if (filling) {
		filling->call = (struct vfs_call){ .fs = fs, .uid = getuid(), .gid = getgid() };
		filling->random = seed;
		error = fill(filling, percent, signals);
	}
	free(filling);
	if (!error)
		return chips_unmount(chips, fs, NULL);
	return give_up(fs, percent, error);
}
