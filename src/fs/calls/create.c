/* The calls that add a name: new inodes of every type, and hard links. */
#include <errno.h>
#include <string.h>

#include "fs/calls/call.h"
#include "fs/calls/xattr.h"
#include "fs/file/blob.h"
#include "fs/file/directory.h"
#include "fs/format/item.h"
#include "fs/space/capacity.h"
#include "port/port.h"

static int check_new(const struct vfs_new *what)
{
	if (!inode_mode_is_valid(what->mode))
		return -EINVAL;
	if (!S_ISLNK(what->mode))
		return 0;
	if (!what->target || !*what->target)
		return -ENOENT;
	return strnlen(what->target, VFS_TARGET_MAX + 1) > VFS_TARGET_MAX ? -ENAMETOOLONG : 0;
}

/* In a setgid directory the inode takes the directory's group, and a subdirectory is setgid too. */
static struct inode new_inode(const struct vfs_call *call, const struct inode *directory,
			      const struct vfs_new *what)
{
	const struct mafs_time now = clocks_file_time(files_of(call)->clocks);
	const bool inherits_group = directory->mode & S_ISGID;
	struct inode inode = {
		.ino = files_of(call)->index->totals.next_ino,
		.mode = what->mode,
		.links = 1,
		.uid = call->uid,
		.gid = inherits_group ? directory->gid : call->gid,
		.atime = now,
		.mtime = now,
		.ctime = now,
	};

	if (S_ISDIR(inode.mode)) {
		inode.links = 2;
		inode.parent = directory->ino;
		inode.mode |= directory->mode & S_ISGID;
	} else if (S_ISLNK(inode.mode)) {
		inode.mode |= ACCESSPERMS;
		inode.size = strlen(what->target);
	} else if (S_ISCHR(inode.mode) || S_ISBLK(inode.mode)) {
		inode.device_major = what->device_major;
		inode.device_minor = what->device_minor;
	}
	return inode;
}

/*
 * The inode, its entry, its target or ACLs, and the directory's new counts are one change. So a cut
 * never leaves a name without an inode, or an inode without a name.
 */
static int create(const struct vfs_call *call, struct vfs_name name, const struct vfs_new *what,
		  struct vfs_attr *attr)
{
	struct file_store *files = files_of(call);
	struct link link;
	int error = link_find_vacant(files->index, name, &link);

	if (!error)
		error = check_new(what);
	if (error)
		return error;
	struct inode inode = new_inode(call, &link.directory, what);
	struct change change = change_begin(files->index);

	if (S_ISLNK(inode.mode))
		blob_put(&change, key_make(inode.ino, KIND_TARGET, 0), NULL, 0, what->target,
			 (size_t)inode.size);
	else
		xattr_inherit(&change, &link.directory, &inode, call->umask);
	link_set(&change, &link, &link.directory, &inode, inode.ctime);
	inode_put(&change, &link.directory);
	inode_put(&change, &inode);
	change.takes_ino = true;
	change.inodes++;
	error = capacity_apply(files->space, &change);
	if (error)
		return error;
	inode_describe(&inode, attr);
	return 0;
}

int vfs_create(const struct vfs_call *call, struct vfs_name name, const struct vfs_new *what,
	       struct vfs_attr *attr)
{
	const uint64_t charge = capacity_name_charge(S_ISLNK(what->mode) ? VFS_TARGET_MAX : 0);
	const int error = writing_begin(call, (struct demand){ .charge = charge });

	return writing_end(call, error ? error : create(call, name, what, attr));
}

/* As on Linux, a directory cannot get a second name, and an orphan cannot get one back. */
static int add_link(struct file_store *files, uint64_t ino, struct vfs_name name,
		    struct vfs_attr *attr)
{
	struct inode inode;
	struct link link;
	int error = inode_get(files->index, ino, &inode);

	if (!error)
		error = link_find_vacant(files->index, name, &link);
	if (error)
		return error;
	if (S_ISDIR(inode.mode))
		return -EPERM;
	if (!inode.links)
		return -ENOENT;
	if (!++inode.links)
		return -EMLINK;
	struct change change = change_begin(files->index);

	inode.ctime = clocks_file_time(files->clocks);
	link_set(&change, &link, &link.directory, &inode, inode.ctime);
	inode_put(&change, &link.directory);
	inode_put(&change, &inode);
	inode_describe(&inode, attr);
	return capacity_apply(files->space, &change);
}

int vfs_link(const struct vfs_call *call, uint64_t ino, struct vfs_name name, struct vfs_attr *attr)
{
	const int error = writing_begin(call, (struct demand){ .charge = capacity_name_charge(0) });

	return writing_end(call, error ? error : add_link(files_of(call), ino, name, attr));
}
