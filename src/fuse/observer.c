#include "fuse/observer.h"

#include <stdio.h>
#include <unistd.h>

#include "fuse/front.h"

int observer_read_attr(const struct vfs_call *call, uint64_t ino, struct crash_attr *attr)
{
	struct vfs_attr now = { 0 };
	const int error = vfs_getattr(call, ino, &now);

	*attr = (struct crash_attr){ now.mode,         now.uid,          now.gid,
				     now.device_major, now.device_minor, now.mtime };
	return error;
}

void observer_name_process(pid_t thread, char name[CRASH_PROCESS_BYTES])
{
	char path[32];

	snprintf(path, sizeof(path), "/proc/%ld/comm", (long)thread);
	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	const ssize_t bytes = fd < 0 ? 0 : read(fd, name, CRASH_PROCESS_BYTES);

	/* The last byte is the kernel's newline. */
	name[bytes > 0 ? bytes - 1 : 0] = '\0';
	if (fd >= 0)
		close(fd);
}

int request_observe(const struct request *request, struct crash_call call, int error)
{
	const struct observer *observer = request->front->served->observer;

	if (error || !observer)
		return error;
	if (call.ino)
		error = observer_read_attr(&request->call, call.ino, &call.attr);
	observer_name_process(fuse_req_ctx(request->fuse)->pid, call.process);
	return error ? error : observer->note(observer->context, &call);
}

void observe_opening(const struct observer *observer, enum crash_call_kind kind, uint64_t ino,
		     int flags)
{
	const struct crash_call call = { .kind = kind, .ino = ino };

	if (observer && (flags & O_ACCMODE) != O_RDONLY)
		observer->note(observer->context, &call);
}
