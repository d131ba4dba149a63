/* The handlers that find, make, move and remove names. */
#include <errno.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "fuse/control.h"
#include "fuse/front.h"
#include "fuse/inodes.h"
#include "fuse/observer.h"
#include "trace/tracer.h"

/*
 * Replies with `error` or with the inode that `name` leads to. With `file`, it answers a create. If
 * the kernel does not take the reply, the reference and the open file are counted off again.
 */
static void reply_entry(const struct request *request, int error, struct vfs_name name,
			const struct vfs_attr *attr, const struct fuse_file_info *file)
{
	struct fuse_entry_param entry;

	if (!error)
		error = request_hold(request, name, attr, &entry);
	if (error) {
		request_reply(request, error);
		return;
	}
	if (file)
		inodes_opened(request->front->inodes, attr->ino, file->flags);
	latency_end();
	error = file ? fuse_reply_create(request->fuse, &entry, file)
		     : fuse_reply_entry(request->fuse, &entry);
	if (error && file)
		inodes_closed(request->front->inodes, attr->ino, file->flags);
	if (error)
		front_forget(request->front, attr->ino, 1);
}

/*
 * A missing name is answered with inode 0 and not with ENOENT, so that the kernel caches that too.
 */
static void handle_lookup(fuse_req_t fuse, fuse_ino_t dir, const char *text)
{
	static const struct fuse_entry_param absent = { .entry_timeout = FRONT_CACHE_SECONDS };
	const struct vfs_name name = { dir, text };
	struct request request;
	struct vfs_attr attr;

	if (control_owns(dir) || control_is_named(name)) {
		control_lookup(fuse, name);
		return;
	}
	if (!request_begin(&request, fuse, dir))
		return;
	const int error = vfs_lookup(&request.call, name, &attr);

	latency_end();
	if (error == -ENOENT)
		fuse_reply_entry(fuse, &absent);
	else
		reply_entry(&request, error, name, &attr, NULL);
}

/* libfuse calls this for each inode of a batch too. */
static void handle_forget(fuse_req_t fuse, fuse_ino_t ino, uint64_t references)
{
	front_forget(fuse_req_userdata(fuse), ino, references);
	fuse_reply_none(fuse);
}

/* Like request_begin(), for a call that changes `name`. The name .mafs is refused with EPERM. */
static bool begin_change(struct request *request, fuse_req_t fuse, struct vfs_name name)
{
	return request_begin(request, fuse, control_is_named(name) ? CONTROL_DIR : name.dir);
}

/* Creates a file, directory, symbolic link or special file, and opens it too if `file` is given. */
static void make(fuse_req_t fuse, struct vfs_name name, struct vfs_new what,
		 const struct fuse_file_info *file)
{
	struct request request;
	struct vfs_attr attr = { 0 };
	int error = 0;

	if (!begin_change(&request, fuse, name))
		return;
	do
		error = vfs_create(&request.call, name, &what, &attr);
	while (request_retries(&request, error));
	error = request_observe(
		&request,
		(struct crash_call){ .kind = CRASH_CREATE,
				     .ino = attr.ino,
				     .name = { name.dir, name.name },
				     .data = what.target,
				     .bytes = what.target ? strlen(what.target) : 0 },
		error);
	if (!error && file)
		observe_opening(request.front->served->observer, CRASH_OPEN, attr.ino, file->flags);
	reply_entry(&request, request_finish(&request, DURABLE_NAMES, error), name, &attr, file);
}

static void handle_create(fuse_req_t fuse, fuse_ino_t dir, const char *text, mode_t mode,
			  struct fuse_file_info *file)
{
	file->keep_cache = true;
	make(fuse, (struct vfs_name){ dir, text }, (struct vfs_new){ .mode = mode }, file);
}

static void handle_mknod(fuse_req_t fuse, fuse_ino_t dir, const char *text, mode_t mode,
			 dev_t device)
{
	const struct vfs_new what = { .mode = mode,
				      .device_major = major(device),
				      .device_minor = minor(device) };

	make(fuse, (struct vfs_name){ dir, text }, what, NULL);
}

static void handle_mkdir(fuse_req_t fuse, fuse_ino_t dir, const char *text, mode_t mode)
{
	make(fuse, (struct vfs_name){ dir, text }, (struct vfs_new){ .mode = S_IFDIR | mode },
	     NULL);
}

static void handle_symlink(fuse_req_t fuse, const char *target, fuse_ino_t dir, const char *text)
{
	const struct vfs_new what = { .mode = S_IFLNK | ACCESSPERMS, .target = target };

	make(fuse, (struct vfs_name){ dir, text }, what, NULL);
}

static void handle_link(fuse_req_t fuse, fuse_ino_t ino, fuse_ino_t dir, const char *text)
{
	const struct vfs_name name = { dir, text };
	struct request request;
	struct vfs_attr attr = { 0 };
	int error = 0;

	if (!begin_change(&request, fuse, name))
		return;
	do
		error = control_owns(ino) ? -EPERM : vfs_link(&request.call, ino, name, &attr);
	while (request_retries(&request, error));
	error = request_observe(
		&request,
		(struct crash_call){ .kind = CRASH_LINK, .ino = ino, .name = { dir, text } },
		error);
	reply_entry(&request, request_finish(&request, DURABLE_NAMES, error), name, &attr, NULL);
}

/* An inode that loses its last name keeps its data until the kernel forgets it: see inodes.h. */
static void remove_name(fuse_req_t fuse, struct vfs_name name, bool is_directory)
{
	struct request request;
	uint64_t orphan = 0;

	if (!begin_change(&request, fuse, name))
		return;
	int error = is_directory ? vfs_rmdir(&request.call, name, &orphan)
				 : vfs_unlink(&request.call, name, &orphan);

	if (!error)
		front_orphan(request.front, orphan);
	error = request_observe(
		&request,
		(struct crash_call){ .kind = CRASH_REMOVE, .name = { name.dir, name.name } },
		error);
	request_reply(&request, request_finish(&request, DURABLE_NAMES, error));
}

static void handle_unlink(fuse_req_t fuse, fuse_ino_t dir, const char *text)
{
	remove_name(fuse, (struct vfs_name){ dir, text }, false);
}

static void handle_rmdir(fuse_req_t fuse, fuse_ino_t dir, const char *text)
{
	remove_name(fuse, (struct vfs_name){ dir, text }, true);
}

/*
 * Tells the tracer which inode `name` leads to after a rename, so that it shows the new path. The
 * lookup reads no flash, because the rename has just brought the entry into the cache.
 */
static void trace_new_name(const struct request *request, struct vfs_name name)
{
	struct vfs_attr attr;

	if (!vfs_lookup(&request->call, name, &attr))
		trace_name_inode(request->front->served->trace, attr.ino, name.dir, name.name,
				 S_ISDIR(attr.mode));
}

/* Refuses RENAME_WHITEOUT and unknown flags. A name that is replaced may leave an orphan. */
static int rename_name(struct request *request, struct vfs_name from, struct vfs_name to,
		       unsigned flags)
{
	const enum vfs_rename how = flags == RENAME_EXCHANGE    ? VFS_RENAME_EXCHANGE
				    : flags == RENAME_NOREPLACE ? VFS_RENAME_NOREPLACE
								: VFS_RENAME_REPLACE;
	uint64_t orphan = 0;
	int error = 0;

	if (flags && how == VFS_RENAME_REPLACE)
		return -EINVAL;
	if (control_owns(to.dir) || control_is_named(to))
		return -EPERM;
	do
		error = vfs_rename(&request->call, from, to, how, &orphan);
	while (request_retries(request, error));
	if (error)
		return error;
	front_orphan(request->front, orphan);
	trace_new_name(request, to);
	if (how == VFS_RENAME_EXCHANGE)
		trace_new_name(request, from);
	const struct crash_call call = { .kind = how == VFS_RENAME_EXCHANGE ? CRASH_EXCHANGE
									    : CRASH_RENAME,
					 .name = { from.dir, from.name },
					 .to = { to.dir, to.name } };

	return request_finish(request, DURABLE_NAMES, request_observe(request, call, 0));
}

static void handle_rename(fuse_req_t fuse, fuse_ino_t from_dir, const char *from_text,
			  fuse_ino_t to_dir, const char *to_text, unsigned flags)
{
	const struct vfs_name from = { from_dir, from_text }, to = { to_dir, to_text };
	struct request request;

	if (begin_change(&request, fuse, from))
		request_reply(&request, rename_name(&request, from, to, flags));
}

static void handle_readlink(fuse_req_t fuse, fuse_ino_t ino)
{
	struct request request;
	char target[VFS_TARGET_MAX + 1];

	if (!request_begin(&request, fuse, ino))
		return;
	const ssize_t length = vfs_readlink(&request.call, ino, target);

	latency_end();
	if (length < 0)
		request_reply(&request, length);
	else
		fuse_reply_readlink(fuse, target);
}

void front_add_names(struct fuse_lowlevel_ops *ops)
{
	ops->lookup = handle_lookup;
	ops->forget = handle_forget;
	ops->create = handle_create;
	ops->mknod = handle_mknod;
	ops->mkdir = handle_mkdir;
	ops->symlink = handle_symlink;
	ops->link = handle_link;
	ops->unlink = handle_unlink;
	ops->rmdir = handle_rmdir;
	ops->rename = handle_rename;
	ops->readlink = handle_readlink;
}
