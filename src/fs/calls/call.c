#include "fs/calls/call.h"

#include <errno.h>

#include "fs/file/remove.h"

/*
 * A reader that is overtaken this often becomes the writer, so that no change can overtake it
 * again.
 */
enum { PATIENT_ATTEMPTS = 3 };

/* Inside the file system -EBADMSG tells damage from other failures. Callers see both as -EIO. */
static int public_result(ssize_t result)
{
	return result == -EBADMSG ? -EIO : (int)result;
}

struct reading reading_begin(const struct vfs_call *call)
{
	gate_lock(files_of(call)->gate, (struct tag){ call->origin, MAFS_CAUSE_DATA });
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
	upkeep_after_reading(&reading->fs->upkeep);
	gate_unlock(&reading->fs->gate);
	return public_result(result);
}

int writing_begin(const struct vfs_call *call, struct demand demand)
{
	struct file_store *files = files_of(call);

	gate_lock(files->gate, (struct tag){ call->origin, MAFS_CAUSE_DATA });
	gate_become_writer(files->gate);
	int error = remove_leftovers(files);

	if (!error && demand.charge)
		error = repack_for(files->space, demand.charge);
	return error ? error : space_make_room(files->space, demand);
}

int writing_end(const struct vfs_call *call, ssize_t result)
{
	struct file_store *files = files_of(call);

	gate_end_writer(files->gate);
	upkeep_after_call(&call->fs->upkeep);
	gate_unlock(files->gate);
	return public_result(result);
}
