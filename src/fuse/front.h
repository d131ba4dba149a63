/*
 * What the handlers of FUSE requests share. The front end is this folder: it turns the kernel's
 * requests into calls of the file system.
 *
 * Every change goes through the kernel, so the kernel may cache names, attributes and pages for as
 * long as it likes. It also checks permissions and keeps file locks, so the handlers do neither.
 *
 * A worker (workers.c) reads a request, and libfuse calls its handler. The handler passes a request
 * for the control directory to control.c. Otherwise it calls request_begin(), then the file system,
 * and replies exactly once. Handlers run on many threads at once and rely on the file system's own
 * locking. A change that needs space has this shape:
 *
 *	do
 *		error = vfs_create(&request.call, ...);
 *	while (request_retries(&request, error));
 *	request_reply(&request, request_finish(&request, DURABLE_NAMES, error));
 *
 * After a simulated power cut the mount stays, but everything outside the control directory fails
 * with EIO, so that the user can still read the statistics and unmount.
 */
#ifndef MAFS_FUSE_FRONT_H
#define MAFS_FUSE_FRONT_H

#include <fuse_lowlevel.h>
#include <pthread.h>
#include <stdatomic.h>

#include "fs/vfs.h"
#include "fuse/latency.h"
#include "fuse/served.h"
#include "fuse/time_width.h"
#include "fuse/write_group.h"

#define FRONT_CACHE_SECONDS (365.0 * 24 * 3600)

/* The state of one session, which libfuse hands to every handler as its user data. */
struct front {
	const struct served *served;
	struct fuse_session *session;
	struct inodes *inodes;
	struct trace_callers *callers;
	struct control *control;
	struct refusals *refusals; /* from the mount on */
	struct {
		atomic_uint in_service, refused;
	} write_backs; /* the writes of mapped pages */
	struct write_group durable_writes;
	atomic_bool said_read_only;
	pthread_mutex_t root_lock; /* guards `root` */
	struct vfs_attr root;      /* as last seen, so that .mafs can be reached after a cut */
};

/* One request, from its start to its reply. */
struct request {
	fuse_req_t fuse;
	struct front *front;
	struct vfs_call call;
	uint64_t purge_count; /* when it started */
};

/* Returns 0 or -ENOMEM. Either way the caller must call front_destroy() later. */
int front_init(struct front *front, const struct served *served);
void front_destroy(struct front *front);
bool front_power_lost(const struct front *front);
/* Each sets its file's part of the table of handlers. */
void front_add_names(struct fuse_lowlevel_ops *ops);
void front_add_listing(struct fuse_lowlevel_ops *ops);
void front_add_attributes(struct fuse_lowlevel_ops *ops);
void front_add_data(struct fuse_lowlevel_ops *ops);
void front_add_writing(struct fuse_lowlevel_ops *ops);

/* Starts a request whose flash operations are charged to the caller and to `ino`. */
void request_init(struct request *request, fuse_req_t fuse, fuse_ino_t ino);
/*
 * Like request_init(), but first checks that the request can be served. If the power is off or
 * `ino` belongs to the control directory, it replies with an error and returns false.
 */
bool request_begin(struct request *request, fuse_req_t fuse, fuse_ino_t ino);
/*
 * Whether a change that gave `result` should be tried again. That is so after -ENOSPC if deleted
 * files have been purged since the last try, which this waits for.
 */
bool request_retries(struct request *request, ssize_t result);
/* Returns a change's `error`. After a success it first syncs, if the mount makes `kind` durable. */
int request_finish(const struct request *request, enum durable kind, int error);
/* Replies with 0 or a negative errno. After a power cut, every error becomes EIO. */
void request_reply(const struct request *request, ssize_t result);

struct stat front_stat(const struct vfs_attr *attr);
/*
 * Counts a new reference of the kernel to the inode that `name` leads to, and fills in `entry` for
 * the reply. If that reply then fails, the caller must give the reference back with front_forget().
 */
int request_hold(const struct request *request, struct vfs_name name, const struct vfs_attr *attr,
		 struct fuse_entry_param *entry);
/* Gives references back, and purges the inode if that was all that kept it. */
void front_forget(struct front *front, uint64_t ino, uint64_t references);
/* The inode has lost its last name, and is purged once the kernel forgets it. `ino` may be 0. */
void front_orphan(struct front *front, uint64_t ino);

#endif
