/*
 * What the handlers share.
 *
 * Every change goes through the kernel, so it may keep names, attributes and pages for as long as
 * it likes. It also checks permissions and keeps locks.
 */
#ifndef MAFS_FUSE_FRONT_H
#define MAFS_FUSE_FRONT_H

#include <fuse_lowlevel.h>
#include <pthread.h>
#include <stdatomic.h>

#include "fs/vfs.h"
#include "fuse/batch.h"
#include "fuse/served.h"
#include "fuse/time_width.h"

#define FRONT_CACHE_SECONDS (365.0 * 24 * 3600)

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
	struct batch durable_writes;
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
 * The same, but if the request cannot be served, because the power is off or `ino` is of the
 * control directory, this replies and gives false.
 */
bool request_begin(struct request *request, fuse_req_t fuse, fuse_ino_t ino);
/* Whether to try again a change that gave `result`, because deleted files have now made room. */
bool request_retries(struct request *request, ssize_t result);
/* Passes on a change's `error`, or syncs if the mount asks that for changes of its `kind`. */
int request_finish(const struct request *request, enum durable kind, int error);
/* Replies with 0 or a negative errno. */
void request_reply(const struct request *request, ssize_t result);

struct stat front_stat(const struct vfs_attr *attr);
/* Takes the kernel's reference to the inode that `name` leads to, and describes it. */
int request_hold(const struct request *request, struct vfs_name name, const struct vfs_attr *attr,
		 struct fuse_entry_param *entry);
/* Gives references back, and purges the inode if that was all that kept it. */
void front_forget(struct front *front, uint64_t ino, uint64_t references);
/* The inode has lost its last name. 0 means none has. */
void front_orphan(struct front *front, uint64_t ino);

#endif
