/* Finding, adding and removing the entries of a directory. */
#ifndef MAFS_FS_FILE_DIRECTORY_H
#define MAFS_FS_FILE_DIRECTORY_H

#include "fs/file/inode.h"

/* A link is a name in a directory. `inode` is what it names, and is filled in only if it exists. */
struct link {
	struct inode directory;
	const char *name;
	struct key key; /* where the entry is, or would go */
	bool exists;
	struct inode inode;
};

/*
 * Looks a name up, and fills in `link`. It is no error if the name does not exist. A directory that
 * has been removed gives -ENOENT, so that nothing new can be made in it.
 */
int link_find(struct index *index, struct vfs_name name, struct link *link);
/* These two also give -EEXIST if the name exists, and -ENOENT if it does not. */
int link_find_vacant(struct index *index, struct vfs_name name, struct link *link);
int link_find_existing(struct index *index, struct vfs_name name, struct link *link);

/*
 * These two stage the entry, and keep the counts and times of `directory` in step. The caller must
 * put that inode afterwards. It is passed apart from link->directory so that a rename within one
 * directory can make both its changes to the same copy.
 */
void link_set(struct change *change, const struct link *link, struct inode *directory,
	      const struct inode *inode, struct mafs_time now);
void link_clear(struct change *change, const struct link *link, struct inode *directory,
		struct mafs_time now);

#endif
