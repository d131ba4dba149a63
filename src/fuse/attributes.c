/* The handlers for attributes, extended attributes and free space. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/xattr.h>

#include "fuse/control.h"
#include "fuse/front.h"
#include "fuse/inodes.h"
#include "fuse/observer.h"
#include "fuse/set_id.h"
#include "util/number.h"

static const char access_acl[] = "system.posix_acl_access";

/* Also remembers the root's attributes, for the time when the flash can no longer give them. */
static void reply_attr(const struct request *request, int error, const struct vfs_attr *attr)
{
	struct front *front = request->front;

	if (error) {
		request_reply(request, error);
		return;
	}
	if (attr->ino == VFS_ROOT) {
		pthread_mutex_lock(&front->root_lock);
		front->root = *attr;
		pthread_mutex_unlock(&front->root_lock);
	}
	const struct stat info = front_stat(attr);

	latency_end();
	fuse_reply_attr(request->fuse, &info, FRONT_CACHE_SECONDS);
}

/*
 * The kernel checks the root's permissions on the way to the control directory, so the root must
 * have attributes even after a power cut. The kernel is told not to cache these.
 */
static void reply_remembered_root(fuse_req_t fuse, struct front *front)
{
	pthread_mutex_lock(&front->root_lock);
	const struct stat info = front_stat(&front->root);

	pthread_mutex_unlock(&front->root_lock);
	fuse_reply_attr(fuse, &info, 0);
}

static void handle_getattr(fuse_req_t fuse, fuse_ino_t ino, struct fuse_file_info *file)
{
	struct front *front = fuse_req_userdata(fuse);
	struct request request;
	struct vfs_attr attr;

	(void)file;
	if (control_owns(ino)) {
		control_getattr(fuse, ino);
	} else if (ino == VFS_ROOT && front_power_lost(front)) {
		reply_remembered_root(fuse, front);
	} else if (request_begin(&request, fuse, ino)) {
		const int error = vfs_getattr(&request.call, ino, &attr);

		if (error && ino == VFS_ROOT)
			reply_remembered_root(fuse, front);
		else
			reply_attr(&request, error, &attr);
	}
}

/*
 * Translates FUSE's bits into the file system's. The ctime is left out, as it is never set
 * outright.
 */
static unsigned fields_to_set(int fuse_fields)
{
	static const struct {
		int fuse;
		enum vfs_set vfs;
	} fields[] = {
		{ FUSE_SET_ATTR_MODE, VFS_SET_MODE },
		{ FUSE_SET_ATTR_UID, VFS_SET_UID },
		{ FUSE_SET_ATTR_GID, VFS_SET_GID },
		{ FUSE_SET_ATTR_SIZE, VFS_SET_SIZE },
		{ FUSE_SET_ATTR_ATIME, VFS_SET_ATIME },
		{ FUSE_SET_ATTR_MTIME, VFS_SET_MTIME },
		{ FUSE_SET_ATTR_ATIME_NOW, VFS_SET_ATIME_NOW },
		{ FUSE_SET_ATTR_MTIME_NOW, VFS_SET_MTIME_NOW },
	};
	unsigned which = 0;

	/* The kernel sends "now" as both bits. */
	if (fuse_fields & FUSE_SET_ATTR_ATIME_NOW)
		fuse_fields &= ~FUSE_SET_ATTR_ATIME;
	if (fuse_fields & FUSE_SET_ATTR_MTIME_NOW)
		fuse_fields &= ~FUSE_SET_ATTR_MTIME;
	for (size_t i = 0; i < COUNT_OF(fields); i++)
		if (fuse_fields & fields[i].fuse)
			which |= fields[i].vfs;
	return which;
}

static struct vfs_attr attr_of(const struct stat *info)
{
	return (struct vfs_attr){
		.mode = info->st_mode,
		.uid = info->st_uid,
		.gid = info->st_gid,
		.size = (uint64_t)info->st_size,
		.atime = { info->st_atim.tv_sec, (uint32_t)info->st_atim.tv_nsec },
		.mtime = { info->st_mtim.tv_sec, (uint32_t)info->st_mtim.tv_nsec },
	};
}

/* A change of owner or size may also clear the set-id bits, in the same atomic step. */
static void handle_setattr(fuse_req_t fuse, fuse_ino_t ino, struct stat *info, int fields,
			   struct fuse_file_info *file)
{
	struct request request;
	struct vfs_attr attr;
	int error = 0;

	(void)file;
	/* A shell's `>` truncates a control file before it writes the command. */
	if (control_owns(ino) && fields & FUSE_SET_ATTR_SIZE) {
		control_getattr(fuse, ino);
		return;
	}
	if (!request_begin(&request, fuse, ino))
		return;
	do {
		unsigned which = fields_to_set(fields);

		attr = attr_of(info);
		error = set_id_add_to_setattr(&request, ino, &which, &attr);
		if (!error)
			error = vfs_setattr(&request.call, ino, which, &attr);
	} while (request_retries(&request, error));
	error = request_observe(&request,
				(struct crash_call){ .kind = fields & FUSE_SET_ATTR_SIZE
								     ? CRASH_RESIZE
								     : CRASH_SET_ATTR,
						     .ino = ino,
						     .offset = attr.size },
				error);
	reply_attr(&request, request_finish(&request, DURABLE_ALL, error), &attr);
}

/* Waits for pending purges first, so that `rm` followed by `df` shows the space as free. */
static void handle_statfs(fuse_req_t fuse, fuse_ino_t ino)
{
	struct request request;
	struct vfs_space space;

	(void)ino;
	if (!request_begin(&request, fuse, 0))
		return;
	inodes_settle(request.front->inodes);
	const int error = vfs_statfs(&request.call, &space);

	if (error) {
		request_reply(&request, error);
		return;
	}
	const struct statvfs info = { .f_bsize = VFS_CHUNK_BYTES,
				      .f_frsize = VFS_CHUNK_BYTES,
				      .f_blocks = space.total_bytes / VFS_CHUNK_BYTES,
				      .f_bfree = space.free_bytes / VFS_CHUNK_BYTES,
				      .f_bavail = space.free_bytes / VFS_CHUNK_BYTES,
				      .f_files = space.inodes + space.free_inodes,
				      .f_ffree = space.free_inodes,
				      .f_namemax = VFS_NAME_MAX };

	latency_end();
	fuse_reply_statfs(fuse, &info);
}

/* Removes the "trusted." names, which only the superuser may see. Returns the list's new size. */
static size_t hide_trusted(char *names, size_t bytes)
{
	static const char prefix[] = "trusted.";
	size_t kept = 0;

	for (size_t at = 0, length = 0; at < bytes; at += length) {
		length = strlen(names + at) + 1;
		if (strncmp(names + at, prefix, strlen(prefix)) != 0) {
			memmove(names + kept, names + at, length);
			kept += length;
		}
	}
	return kept;
}

/*
 * Replies with the value of `name`, or with the list of names if that is NULL. With `capacity` 0
 * the caller asks only how large a buffer it needs.
 */
static void read_xattr(fuse_req_t fuse, fuse_ino_t ino, const char *name, size_t capacity)
{
	struct request request;

	if (!request_begin(&request, fuse, ino))
		return;
	char *data = capacity ? malloc(capacity) : NULL;
	ssize_t bytes = -ENOMEM;

	if (data || !capacity)
		bytes = name ? vfs_getxattr(&request.call, ino, name, data, capacity)
			     : vfs_listxattr(&request.call, ino, data, capacity);
	latency_end();
	if (bytes < 0)
		request_reply(&request, bytes);
	else if (!capacity)
		fuse_reply_xattr(fuse, (size_t)bytes);
	else if (!name && request.call.uid != 0)
		fuse_reply_buf(fuse, data, hide_trusted(data, (size_t)bytes));
	else
		fuse_reply_buf(fuse, data, (size_t)bytes);
	free(data);
}

static void handle_getxattr(fuse_req_t fuse, fuse_ino_t ino, const char *name, size_t capacity)
{
	/*
	 * The kernel asks for the root's ACL on the way to the control directory, so after a power
	 * cut the root has none, and the control directory stays reachable.
	 */
	const bool on_the_way = ino == VFS_ROOT && !strcmp(name, access_acl);

	if (control_owns(ino) || (on_the_way && front_power_lost(fuse_req_userdata(fuse))))
		fuse_reply_err(fuse, ENODATA);
	else
		read_xattr(fuse, ino, name, capacity);
}

static void handle_listxattr(fuse_req_t fuse, fuse_ino_t ino, size_t capacity)
{
	if (!control_owns(ino))
		read_xattr(fuse, ino, NULL, capacity);
	else if (capacity)
		fuse_reply_buf(fuse, NULL, 0);
	else
		fuse_reply_xattr(fuse, 0);
}

static bool is_acl(const char *name)
{
	return !strcmp(name, access_acl) || !strcmp(name, "system.posix_acl_default");
}

/* Accepts only Linux's own namespaces, since the kernel checks no permission for the others. */
static int check_xattr_name(const char *name)
{
	static const char *const prefixes[] = { "user.", "trusted.", "security." };

	for (size_t i = 0; i < COUNT_OF(prefixes); i++)
		if (!strncmp(name, prefixes[i], strlen(prefixes[i])))
			return name[strlen(prefixes[i])] ? 0 : -EINVAL;
	return is_acl(name) ? 0 : -EOPNOTSUPP;
}

/* Like request_begin(), for a call that changes the attribute `name`. */
static bool begin_xattr_change(struct request *request, fuse_req_t fuse, fuse_ino_t ino,
			       const char *name)
{
	const int error = check_xattr_name(name);

	if (error)
		fuse_reply_err(fuse, -error);
	return !error && request_begin(request, fuse, ino);
}

static void handle_setxattr(fuse_req_t fuse, fuse_ino_t ino, const char *name, const char *value,
			    size_t bytes, int flags)
{
	struct request request;
	int error = 0;

	if (!begin_xattr_change(&request, fuse, ino, name))
		return;
	const bool loses_setgid = !strcmp(name, access_acl) && set_id_lost_by_acl(&request, ino);
	const unsigned how = (flags & XATTR_CREATE ? VFS_XATTR_CREATE : 0U) |
			     (flags & XATTR_REPLACE ? VFS_XATTR_REPLACE : 0U) |
			     (loses_setgid ? VFS_XATTR_DROP_SETGID : 0U);

	do
		error = vfs_setxattr(&request.call, ino, name, value, bytes, how);
	while (request_retries(&request, error));
	error = request_observe(&request,
				(struct crash_call){ .kind = CRASH_SET_XATTR,
						     .ino = ino,
						     .xattr = name,
						     .data = value,
						     .bytes = bytes },
				error);
	request_reply(&request, request_finish(&request, DURABLE_ALL, error));
}

static void handle_removexattr(fuse_req_t fuse, fuse_ino_t ino, const char *name)
{
	struct request request;

	if (!begin_xattr_change(&request, fuse, ino, name))
		return;
	int error = !strcmp(name, "security.capability")
			    ? set_id_check_capability_removal(&request, ino)
			    : 0;

	if (!error)
		error = request_finish(&request, DURABLE_ALL,
				       vfs_removexattr(&request.call, ino, name));
	error = request_observe(
		&request,
		(struct crash_call){ .kind = CRASH_REMOVE_XATTR, .ino = ino, .xattr = name },
		error);
	/* The kernel sets an empty ACL by removing it, so that must work when there is none. */
	request_reply(&request, error == -ENODATA && is_acl(name) ? 0 : error);
}

void front_add_attributes(struct fuse_lowlevel_ops *ops)
{
	ops->getattr = handle_getattr;
	ops->setattr = handle_setattr;
	ops->statfs = handle_statfs;
	ops->getxattr = handle_getxattr;
	ops->listxattr = handle_listxattr;
	ops->setxattr = handle_setxattr;
	ops->removexattr = handle_removexattr;
}
