#include "fuse/set_id.h"

#include <errno.h>
#include <linux/capability.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "fuse/inodes.h"

/* Whether the caller has one of the capabilities in `mask`, which are all below 32. */
static bool caller_has_any(const struct request *request, uint32_t mask)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3,
						   fuse_req_ctx(request->fuse)->pid };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = { 0 };

	return !syscall(SYS_capget, &header, sets) && sets[0].effective & mask;
}

/*
 * The caller must be user 0 as well, since anybody has all capabilities in their own user
 * namespace.
 */
static bool caller_keeps_set_id(const struct request *request)
{
	return request->call.uid == 0 && caller_has_any(request, CAP_TO_MASK(CAP_FSETID));
}

/* A request carries only the primary group, so libfuse reads the others from /proc. */
static bool caller_is_in_group(const struct request *request, gid_t group)
{
	if (request->call.gid == group)
		return true;
	const int count = fuse_req_getgroups(request->fuse, 0, NULL);
	gid_t *groups = count > 0 ? calloc((size_t)count, sizeof(*groups)) : NULL;
	bool found = false;

	if (groups && fuse_req_getgroups(request->fuse, count, groups) == count)
		for (int i = 0; i < count; i++)
			found |= groups[i] == group;
	free(groups);
	return found;
}

static bool is_outside_group(const struct request *request, const struct vfs_attr *attr)
{
	return !caller_keeps_set_id(request) && !caller_is_in_group(request, attr->gid);
}

/*
 * A setgid bit without group execution grants nothing, so it stays if the caller is in the group.
 */
static uint32_t mode_without_set_id(const struct request *request, const struct vfs_attr *attr)
{
	const bool loses_setgid =
		attr->mode & S_ISGID && (attr->mode & S_IXGRP || is_outside_group(request, attr));

	return attr->mode & ~(uint32_t)(loses_setgid ? S_ISUID | S_ISGID : S_ISUID);
}

static bool has_set_id(const struct vfs_attr *attr)
{
	return attr->mode & (S_ISUID | S_ISGID) && !S_ISDIR(attr->mode);
}

int set_id_clear_for_write(const struct request *request, uint64_t ino)
{
	struct vfs_attr attr;
	int error = vfs_getattr(&request->call, ino, &attr);

	if (error || !has_set_id(&attr) || caller_keeps_set_id(request))
		return error;
	const uint32_t mode = mode_without_set_id(request, &attr);

	if (mode == attr.mode)
		return 0;
	attr.mode = mode;
	error = vfs_setattr(&request->call, ino, VFS_SET_MODE, &attr);
	/* A write's reply carries no attributes, so tell the kernel to forget the mode. */
	fuse_lowlevel_notify_inval_inode(request->front->session, ino, -1, 0);
	return error;
}

/*
 * chown(-1, -1) clears the set-id bits, which only the owner may do, but the kernel lets anybody
 * send it. The kernel sends the very same requests before a write. So they count as a forbidden
 * chown only while the file is not open for writing.
 */
static bool is_chown_by_non_owner(const struct request *request, const struct vfs_attr *now)
{
	return has_set_id(now) && request->call.uid != now->uid &&
	       mode_without_set_id(request, now) != now->mode &&
	       !inodes_is_open_for_writing(request->front->inodes, now->ino) &&
	       !caller_has_any(request, CAP_TO_MASK(CAP_FOWNER));
}

/* When in doubt this says yes. With an ACL, the group's bits are the most that any entry grants. */
static bool non_owner_may_write(const struct request *request, const struct vfs_attr *now)
{
	if (now->mode & S_IWOTH || caller_has_any(request, CAP_TO_MASK(CAP_DAC_OVERRIDE)))
		return true;
	return now->mode & S_IWGRP &&
	       (caller_is_in_group(request, now->gid) ||
		vfs_getxattr(&request->call, now->ino, "system.posix_acl_access", NULL, 0) > 0);
}

int set_id_check_capability_removal(const struct request *request, uint64_t ino)
{
	struct vfs_attr now;
	const int error = vfs_getattr(&request->call, ino, &now);

	if (error || !is_chown_by_non_owner(request, &now))
		return error;
	/* Allow it if it could be part of a truncate(2) or a real chown, or a permitted removal. */
	if (non_owner_may_write(request, &now) ||
	    caller_has_any(request, CAP_TO_MASK(CAP_CHOWN) | CAP_TO_MASK(CAP_SETFCAP)))
		return 0;
	return -EPERM;
}

/* Whether a setattr of these fields clears the bits, by the rules of Linux's own file systems. */
static bool setattr_clears(const struct request *request, unsigned which,
			   const struct vfs_attr *now)
{
	if (which & (VFS_SET_UID | VFS_SET_GID))
		return true;
	if (which & VFS_SET_SIZE)
		return !caller_keeps_set_id(request);
	/* With no field it is chown(-1, -1), or comes before a write. */
	return !which && (request->call.uid == now->uid || request->call.uid == 0);
}

int set_id_add_to_setattr(const struct request *request, uint64_t ino, unsigned *which,
			  struct vfs_attr *attr)
{
	struct vfs_attr now;

	if (*which & VFS_SET_MODE)
		return 0;
	const int error = vfs_getattr(&request->call, ino, &now);

	if (!error && !*which && is_chown_by_non_owner(request, &now))
		return -EPERM;
	if (!error && has_set_id(&now) && setattr_clears(request, *which, &now)) {
		*which |= VFS_SET_MODE;
		attr->mode = mode_without_set_id(request, &now);
	}
	return error;
}

bool set_id_lost_by_acl(const struct request *request, uint64_t ino)
{
	struct vfs_attr attr;

	return !vfs_getattr(&request->call, ino, &attr) && attr.mode & S_ISGID &&
	       is_outside_group(request, &attr);
}
