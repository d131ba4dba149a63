/* A whole pass of the patrol, on request. */
#include <errno.h>

#include "fs/calls/call.h"
#include "fs/space/scrub.h"

static int scrub_weak(struct mafs *fs)
{
	const struct vfs_call call = { .fs = fs };
	const int error = writing_begin(&call, (struct demand){ .frees_space = true });

	return writing_end(&call, error ? error : scrub_all_weak(&fs->space));
}

/*
 * Reads the next segment without becoming the writer, so that other calls go on meanwhile. Returns
 * 1 if some segment is weak, 0 if none is, or an error.
 */
static int inspect_next(struct mafs *fs, struct mafs_scrub *scrub)
{
	struct inspection found = { 0 };

	gate_lock(&fs->gate, (struct tag){ .cause = MAFS_CAUSE_SCRUBBING });
	int result = fs->gate.refusal;

	scrub->segments = fs->shape.segments;
	if (!result)
		result = scrub->done_segments < scrub->segments
				 ? patrol_inspect(&fs->space, scrub->done_segments, &found)
				 : -EINVAL;
	if (!result) {
		scrub->done_segments++;
		scrub->weak_segments += found.weak_pages != 0;
		scrub->pages += found.pages;
		scrub->unreadable_pages += found.unreadable_pages;
		result = fs->flash.decay.weak.count != 0;
	}
	gate_unlock(&fs->gate);
	return result;
}

/* The last step also reads the chips' labels, and syncs so that all that was moved is durable. */
int mafs_scrub_step(struct mafs *fs, struct mafs_scrub *scrub)
{
	int result = inspect_next(fs, scrub);

	if (result > 0)
		result = scrub_weak(fs);
	if (result || scrub->done_segments < scrub->segments)
		return result ? result : 1;
	result = volume_refresh_labels(fs->volume);
	if (result)
		return result == -EROFS ? -EROFS : -EIO;
	return mafs_sync(fs);
}
