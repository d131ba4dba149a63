/* Tells a crash test of each call that has changed or synced the mount, before its reply. */
#ifndef MAFS_FUSE_OBSERVER_H
#define MAFS_FUSE_OBSERVER_H

#include "crash/call.h"
#include "fs/vfs.h"

struct request;

struct observer {
	/* May take its time. Returns 0, or a negative errno that becomes the call's result. */
	int (*note)(void *context, const struct crash_call *call);
	void *context;
};

/*
 * Passes on the `error` of a call; or if there is none, tells the mount's observer, if it has one.
 * Fills in the call's `attr` and `process`.
 */
int request_observe(const struct request *request, struct crash_call call, int error);
/* The same for CRASH_OPEN and CRASH_CLOSE, which are of interest only if `flags` allow writing. */
void observe_opening(const struct observer *observer, enum crash_call_kind kind, uint64_t ino,
		     int flags);

/* Returns 0 or a negative errno. */
int observer_read_attr(const struct vfs_call *call, uint64_t ino, struct crash_attr *attr);
/* The name is empty if there is no such thread. */
void observer_name_process(pid_t thread, char name[CRASH_PROCESS_BYTES]);

#endif
