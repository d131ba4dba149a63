/* A directory's entries. */
#ifndef MAFS_FS_FILE_DIRECTORY_H
#define MAFS_FS_FILE_DIRECTORY_H

#include "fs/file/inode.h"

/* A name in a directory, and what it names. */
struct link {
	struct inode directory;
	const char *name;
	struct key key; /* where the entry is, or would go */
	bool exists;
	struct inode inode;
};

/* Fails only on a bad name or directory: the name itself need not exist. */
int link_find(struct index *index, struct vfs_name name, struct link *link);
/* The same for a name that is to be made, or must be there. */
int link_find_vacant(struct index *index, struct vfs_name name, struct link *link);
int link_find_existing(struct index *index, struct vfs_name name, struct link *link);

/*
 * These stage the entry, and keep the counts and times of `directory` in step. It stands for
 * link->directory, and the caller puts it.
 */
void link_set(struct change *change, const struct link *link, struct inode *directory,
	      const struct inode *inode, struct mafs_time now);
void link_clear(struct change *change, const struct link *link, struct inode *directory,
		struct mafs_time now);

#endif
