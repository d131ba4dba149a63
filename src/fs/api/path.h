/* Resolves a path, with its symbolic links, to a name in a directory. */
#ifndef MAFS_FS_API_PATH_H
#define MAFS_FS_API_PATH_H

#include "fs/vfs.h"

/* What to do when the last name is a symbolic link. */
enum path_follow {
	PATH_FOLLOW,
	PATH_FOLLOW_IF_SLASH, /* only in "link/" */
	PATH_NEVER_FOLLOW,    /* for calls that make or remove the name */
};

struct path_end {
	uint64_t dir;
	char name[VFS_NAME_MAX + 1]; /* empty if the path ends in ".", ".." or the root */
	bool ends_in_slash;
	bool exists;
	struct vfs_attr attr; /* if it exists */
};

/* A missing last name is no error. */
int path_resolve(const struct vfs_call *call, const char *path, enum path_follow follow,
		 struct path_end *place);

static inline struct vfs_name path_end_name(const struct path_end *place)
{
	return (struct vfs_name){ place->dir, place->name };
}

#endif
