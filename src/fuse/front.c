#include "fuse/front.h"

#include <errno.h>
#include <sys/sysmacros.h>

#include "fuse/control.h"
#include "fuse/inodes.h"
#include "fuse/trace_callers.h"
#include "util/number.h"

enum { STAT_BLOCK_BYTES = 512 };

/* The root's attributes are read now, so that they are at hand even if the power goes at once. */
int front_init(struct front *front, const struct served *served)
{
	const struct vfs_call call = { .fs = served->fs };

	*front = (struct front){ .served = served,
				 .inodes = inodes_create(),
				 .callers = trace_callers_create(served->trace, served->activity),
				 .control = control_create(served) };
	write_group_init(&front->durable_writes);
	pthread_mutex_init(&front->root_lock, NULL);
	if (vfs_getattr(&call, VFS_ROOT, &front->root))
		front->root =
			(struct vfs_attr){ .ino = VFS_ROOT, .mode = S_IFDIR | 0500, .links = 2 };
	return front->inodes && front->callers && front->control ? 0 : -ENOMEM;
}

void front_destroy(struct front *front)
{
	control_destroy(front->control);
	trace_callers_destroy(front->callers);
	inodes_destroy(front->inodes);
	write_group_destroy(&front->durable_writes);
	pthread_mutex_destroy(&front->root_lock);
}

bool front_power_lost(const struct front *front)
{
	return front->served->sim && mafs_sim_power_lost(front->served->sim);
}

void request_init(struct request *request, fuse_req_t fuse, fuse_ino_t ino)
{
	struct front *front = fuse_req_userdata(fuse);
	const struct fuse_ctx *caller = fuse_req_ctx(fuse);

	*request = (struct request){
		.fuse = fuse,
		.front = front,
		.call = { .fs = front->served->fs,
			  .uid = caller->uid,
			  .gid = caller->gid,
			  .umask = caller->umask,
			  .origin = trace_callers_origin(front->callers, caller->pid, ino) },
		.purge_count = inodes_purge_count(front->inodes),
	};
}

bool request_begin(struct request *request, fuse_req_t fuse, fuse_ino_t ino)
{
	if (control_owns(ino) || front_power_lost(fuse_req_userdata(fuse))) {
		fuse_reply_err(fuse, control_owns(ino) ? EPERM : EIO);
		return false;
	}
	request_init(request, fuse, ino);
	return true;
}

bool request_retries(struct request *request, ssize_t result)
{
	const uint64_t before = request->purge_count;

	if (result != -ENOSPC)
		return false;
	inodes_settle(request->front->inodes);
	request->purge_count = inodes_purge_count(request->front->inodes);
	return request->purge_count != before;
}

int request_finish(const struct request *request, enum durable kind, int error)
{
	return error || request->front->served->durable < kind ? error : vfs_sync(&request->call);
}

/* A program sees only EROFS or EIO, so the reason goes to the log, once for each mount. */
static void say_if_read_only(struct front *front)
{
	struct mafs_stats stats;

	if (front->said_read_only || front_power_lost(front))
		return;
	mafs_get_stats(front->served->fs, &stats);
	if (stats.read_only_reason.text[0] && !atomic_exchange(&front->said_read_only, true))
		fuse_log(FUSE_LOG_WARNING, "the file system has turned read-only: %s\n",
			 stats.read_only_reason.text);
}

void request_reply(const struct request *request, ssize_t result)
{
	if (result == -EROFS || result == -EIO)
		say_if_read_only(request->front);
	if (result < 0 && front_power_lost(request->front))
		result = -EIO;
	latency_end();
	fuse_reply_err(request->fuse, (int)-result);
}

/*
 * st_blocks counts the file's data before compression, so holes show in it and compression does
 * not.
 */
struct stat front_stat(const struct vfs_attr *attr)
{
	return (struct stat){
		.st_ino = attr->ino,
		.st_mode = attr->mode,
		.st_nlink = attr->links,
		.st_uid = attr->uid,
		.st_gid = attr->gid,
		.st_rdev = makedev(attr->device_major, attr->device_minor),
		.st_size = (off_t)attr->size,
		.st_blksize = VFS_CHUNK_BYTES,
		.st_blocks = (blkcnt_t)divide_up(attr->data_bytes, STAT_BLOCK_BYTES),
		.st_atim = time_width_narrow(attr->atime),
		.st_mtim = time_width_narrow(attr->mtime),
		.st_ctim = time_width_narrow(attr->ctime),
	};
}

int request_hold(const struct request *request, struct vfs_name name, const struct vfs_attr *attr,
		 struct fuse_entry_param *entry)
{
	const int error = inodes_hold(request->front->inodes, attr->ino);

	if (error)
		return error;
	trace_name_inode(request->front->served->trace, attr->ino, name.dir, name.name,
			 S_ISDIR(attr->mode));
	*entry = (struct fuse_entry_param){ .ino = attr->ino,
					    .attr = front_stat(attr),
					    .attr_timeout = FRONT_CACHE_SECONDS,
					    .entry_timeout = FRONT_CACHE_SECONDS };
	return 0;
}

static void purge(struct front *front, uint64_t ino)
{
	const struct vfs_call call = { .fs = front->served->fs };

	/* Nobody waits for the result. An orphan that stays is purged by the next mount. */
	vfs_purge(&call, ino);
	inodes_purged(front->inodes);
}

void front_forget(struct front *front, uint64_t ino, uint64_t references)
{
	if (inodes_forget(front->inodes, ino, references))
		purge(front, ino);
}

void front_orphan(struct front *front, uint64_t ino)
{
	if (ino && inodes_orphan(front->inodes, ino))
		purge(front, ino);
}
