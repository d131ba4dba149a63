/* Resolves a path, with its symbolic links, to a name in a directory. */
#ifndef MAFS_FS_API_PATH_H
#define MAFS_FS_API_PATH_H

#include "fs/vfs.h"

/* This says what to do when the last name is a symbolic link. Earlier ones are always followed. */
enum path_follow {
	PATH_FOLLOW,
	PATH_FOLLOW_IF_SLASH, /* only in "link/" */
	PATH_NEVER_FOLLOW,    /* for calls that make or remove the name */
};

struct path_end {
	uint64_t dir;
	char name[VFS_NAME_MAX + 1]; /* is empty for ".", ".." and the root directory */
	bool ends_in_slash;
	bool exists;
	struct vfs_attr attr; /* if it exists */
};

/*
 * Finds where a path ends. Every path starts at the root directory. It is no error if only the last
 * name is missing, so that the caller can make it.
 */
int path_resolve(const struct vfs_call *call, const char *path, enum path_follow follow,
		 struct path_end *place);

static inline struct vfs_name path_end_name(const struct path_end *place)
{
	return (struct vfs_name){ place->dir, place->name };
}

#endif
