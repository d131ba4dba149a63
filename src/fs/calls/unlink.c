/* The calls that take a name away: unlink, rmdir and rename. */
#include <errno.h>

#include "fs/calls/call.h"
#include "fs/file/directory.h"
#include "fs/file/remove.h"
#include "fs/space/capacity.h"
#include "port/port.h"

static int check_removable(const struct inode *inode, bool as_directory)
{
	if (!S_ISDIR(inode->mode))
		return as_directory ? -ENOTDIR : 0;
	if (!as_directory)
		return -EISDIR;
	return inode->size ? -ENOTEMPTY : 0;
}

/*
 * Stages the loss of one of an inode's names. If that was the last, it returns the inode's number,
 * and lists it as an orphan in the same change, so that the mount after a cut deletes it. Otherwise
 * it returns 0.
 */
static uint64_t drop_name(struct change *change, struct inode inode, struct mafs_time now)
{
	inode.links = S_ISDIR(inode.mode) ? 0 : inode.links - 1;
	inode.ctime = now;
	inode_put(change, &inode);
	if (inode.links)
		return 0;
	change_put(change, &(struct item){ .key = remove_orphan_key(inode.ino) });
	change->orphans++;
	return inode.ino;
}

/* The caller hears of an orphan only if the change took effect, since it will go on to purge it. */
static int apply(struct file_store *files, struct change *change, uint64_t orphaned,
		 uint64_t *orphan)
{
	const int error = capacity_apply(files->space, change);

	if (!error)
		*orphan = orphaned;
	return error;
}

static int unlink_name(struct file_store *files, struct vfs_name name, bool as_directory,
		       uint64_t *orphan)
{
	struct link link;
	int error = link_find_existing(files->index, name, &link);

	if (!error)
		error = check_removable(&link.inode, as_directory);
	if (error)
		return error;
	const struct mafs_time now = clocks_file_time(files->clocks);
	struct change change = change_begin(files->index);

	link_clear(&change, &link, &link.directory, now);
	inode_put(&change, &link.directory);
	return apply(files, &change, drop_name(&change, link.inode, now), orphan);
}

/*
 * This only takes the name away. The inode's space comes back with vfs_purge(), once nobody holds
 * it.
 */
static int remove_name(const struct vfs_call *call, struct vfs_name name, bool as_directory,
		       uint64_t *orphan)
{
	const int error = writing_begin(call, (struct demand){ .frees_space = true });

	*orphan = 0;
	return writing_end(call,
			   error ? error : unlink_name(files_of(call), name, as_directory, orphan));
}

int vfs_unlink(const struct vfs_call *call, struct vfs_name name, uint64_t *orphan)
{
	return remove_name(call, name, false, orphan);
}

int vfs_rmdir(const struct vfs_call *call, struct vfs_name name, uint64_t *orphan)
{
	return remove_name(call, name, true, orphan);
}

/*
 * Fails with `error` if `moved` is `directory` or one of its ancestors. Such a rename would cut a
 * loop of directories off from the root directory.
 */
static int check_outside(struct file_store *files, const struct inode *moved,
			 struct inode directory, int error)
{
	/*
	 * Damage could make the parents a cycle. Brent's method notices that, by remembering one
	 * ancestor at each power of two.
	 */
	uint64_t remembered = 0;

	for (uint64_t depth = 1; S_ISDIR(moved->mode) && directory.ino != VFS_ROOT; depth++) {
		if (directory.ino == moved->ino)
			return error;
		if (directory.ino == remembered)
			return -EBADMSG;
		if (!(depth & (depth - 1)))
			remembered = directory.ino;
		const int result = inode_get_directory(files->index, directory.parent, &directory);

		if (result)
			return result == -ENOENT || result == -ENOTDIR ? -EBADMSG : result;
	}
	return 0;
}

static int check_rename(struct file_store *files, const struct link *from, const struct link *to,
			enum vfs_rename how)
{
	const bool exchange = how == VFS_RENAME_EXCHANGE;

	if (to->exists ? how == VFS_RENAME_NOREPLACE : exchange)
		return to->exists ? -EEXIST : -ENOENT;
	int error = 0;

	if (from->directory.ino != to->directory.ino) {
		error = check_outside(files, &from->inode, to->directory, -EINVAL);
		if (!error && to->exists)
			error = check_outside(files, &to->inode, from->directory,
					      exchange ? -EINVAL : -ENOTEMPTY);
	}
	if (error || !to->exists || exchange || to->inode.ino == from->inode.ino)
		return error;
	return check_removable(&to->inode, S_ISDIR(from->inode.mode));
}

/* Stages `inode` under the name of `link`. */
static void move_to(struct change *change, struct inode inode, const struct link *link,
		    struct inode *directory, struct mafs_time now)
{
	inode.ctime = now;
	if (S_ISDIR(inode.mode))
		inode.parent = directory->ino;
	link_set(change, link, directory, &inode, now);
	inode_put(change, &inode);
}

/*
 * Both names, both directories and any inode that is replaced are in one change, so a cut finds the
 * rename either done or not begun.
 */
static int rename_link(struct file_store *files, struct link *from, struct link *to,
		       enum vfs_rename how, uint64_t *orphan)
{
	const bool same_directory = from->directory.ino == to->directory.ino;
	const struct mafs_time now = clocks_file_time(files->clocks);
	struct change change = change_begin(files->index);
	uint64_t orphaned = 0;

	if (how == VFS_RENAME_EXCHANGE)
		move_to(&change, to->inode, from, &from->directory, now);
	else
		link_clear(&change, from, &from->directory, now);
	move_to(&change, from->inode, to, same_directory ? &from->directory : &to->directory, now);
	if (to->exists && how != VFS_RENAME_EXCHANGE)
		orphaned = drop_name(&change, to->inode, now);
	inode_put(&change, &from->directory);
	if (!same_directory)
		inode_put(&change, &to->directory);
	return apply(files, &change, orphaned, orphan);
}

int vfs_rename(const struct vfs_call *call, struct vfs_name from, struct vfs_name to,
	       enum vfs_rename how, uint64_t *orphan)
{
	struct link old_link, new_link;
	/*
	 * A rename may use the spare segments, as a deletion does. One to a longer name also needs
	 * a little capacity.
	 */
	int error = writing_begin(
		call, (struct demand){ .charge = capacity_name_charge(0), .frees_space = true });

	*orphan = 0;
	if (!error)
		error = link_find_existing(files_of(call)->index, from, &old_link);
	if (!error)
		error = link_find(files_of(call)->index, to, &new_link);
	if (!error)
		error = check_rename(files_of(call), &old_link, &new_link, how);
	/*
	 * If both names lead to the same inode, POSIX says that the rename succeeds and does
	 * nothing.
	 */
	if (!error && !(new_link.exists && new_link.inode.ino == old_link.inode.ino))
		error = rename_link(files_of(call), &old_link, &new_link, how, orphan);
	return writing_end(call, error);
}
