#include "fs/file/call.h"

#include <errno.h>

#include "fs/file/remove.h"
#include "fs/fs.h"
#include "fs/store/checkpoint.h"

/* A reader that is overtaken this often holds the writers off. */
enum { PATIENT_ATTEMPTS = 3 };

static int public_result(ssize_t result)
{
	return result == -EBADMSG ? -EIO : (int)result;
}

struct reading reading_begin(const struct vfs_call *call)
{
	gate_lock(&call->fs->gate, (struct tag){ call->origin, MAFS_CAUSE_DATA });
	call->fs->counters.calls++;
	return (struct reading){ call->fs, 0 };
}

bool reading_must_repeat(struct reading *reading, ssize_t result)
{
	if (result != -EAGAIN)
		return false;
	if (++reading->attempts == PATIENT_ATTEMPTS)
		gate_become_writer(&reading->fs->gate);
	return true;
}

int reading_end(struct reading *reading, ssize_t result)
{
	if (reading->attempts >= PATIENT_ATTEMPTS)
		gate_end_writer(&reading->fs->gate);
	upkeep_after_reading(reading->fs);
	gate_unlock(&reading->fs->gate);
	return public_result(result);
}

bool call_has_leftovers(const struct mafs *fs)
{
	return fs->totals.trim.ino || fs->upkeep.inherited_orphans;
}

int call_prepare_writing(struct mafs *fs)
{
	int error = checkpoint_open(fs);

	if (!error && fs->totals.trim.ino)
		error = remove_finish_trim(fs);
	if (!error && fs->upkeep.inherited_orphans) {
		fs->upkeep.inherited_orphans = false;
		error = remove_all_orphans(fs);
	}
	return error;
}

int writing_begin(const struct vfs_call *call, struct demand demand)
{
	struct mafs *fs = call->fs;

	gate_lock(&fs->gate, (struct tag){ call->origin, MAFS_CAUSE_DATA });
	fs->counters.calls++;
	gate_become_writer(&fs->gate);
	int error = call_prepare_writing(fs);

	if (!error && demand.charge)
		error = repack_for(fs, demand.charge);
	return error ? error : space_make_room(fs, demand);
}

int writing_end(const struct vfs_call *call, ssize_t result)
{
	struct mafs *fs = call->fs;

	gate_end_writer(&fs->gate);
	upkeep_after_call(fs);
	gate_unlock(&fs->gate);
	return public_result(result);
}
