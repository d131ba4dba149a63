#include "fs/api/path.h"

#include <errno.h>
#include <mafs/file.h>
#include <string.h>

#include "port/port.h"
#include "util/heap.h"

enum { MOST_LINKS = 40 };

struct path_walk {
	const struct vfs_call *call;
	const char *rest; /* in the caller's path, or in `expanded` */
	char *expanded;   /* a link's target and what came after the link */
	size_t expanded_bytes;
	unsigned links;
};

/* Moves the next name into `place`. */
static int take_name(struct path_walk *walk, struct path_end *place)
{
	const char *name = walk->rest + strspn(walk->rest, "/");
	const size_t bytes = strcspn(name, "/");

	if (bytes > VFS_NAME_MAX)
		return -ENAMETOOLONG;
	memcpy(place->name, name, bytes);
	place->name[bytes] = '\0';
	walk->rest = name + bytes;
	place->ends_in_slash = *walk->rest == '/';
	return 0;
}

/*
 * Directories have no entries for "." and "..", so those are answered from the directory's inode.
 */
static int look_up(const struct vfs_call *call, struct path_end *place)
{
	const bool up = strcmp(place->name, "..") == 0;

	if (!up && strcmp(place->name, ".") != 0 && place->name[0])
		return vfs_lookup(call, path_end_name(place), &place->attr);
	place->name[0] = '\0';

	const int error = vfs_getattr(call, place->dir, &place->attr);

	if (error || !up || place->dir == VFS_ROOT)
		return error;
	return vfs_getattr(call, place->attr.parent, &place->attr);
}

/*
 * Puts the link's target in front of the rest of the path, so that following links needs no
 * recursion.
 */
static int expand_link(struct path_walk *walk, struct path_end *place)
{
	struct heap *heap = vfs_heap(walk->call->fs);
	const size_t rest_bytes = strlen(walk->rest) + 1, bytes = VFS_TARGET_MAX + rest_bytes;
	char *expanded = heap_alloc(heap, bytes);

	if (!expanded)
		return -ENOMEM;

	const ssize_t length = vfs_readlink(walk->call, place->attr.ino, expanded);

	if (length < 0) {
		heap_free(heap, expanded, bytes);
		return (int)length;
	}
	memcpy(expanded + length, walk->rest, rest_bytes);
	heap_free(heap, walk->expanded, walk->expanded_bytes);
	walk->rest = walk->expanded = expanded;
	walk->expanded_bytes = bytes;
	if (expanded[0] == '/')
		place->dir = VFS_ROOT;
	return 0;
}

/* Takes one name off the path. Returns 1 when `place` is the last name, 0 to go on, or an error. */
static int step(struct path_walk *walk, enum path_follow follow, struct path_end *place)
{
	const char *start = walk->rest;
	int error = take_name(walk, place);

	if (error)
		return error;

	const bool last = walk->rest[strspn(walk->rest, "/")] == '\0';

	error = look_up(walk->call, place);
	place->exists = !error;
	if (error)
		return error == -ENOENT && last && place->name[0] ? 1 : error;
	if (S_ISLNK(place->attr.mode) &&
	    (!last || follow == PATH_FOLLOW ||
	     (follow == PATH_FOLLOW_IF_SLASH && place->ends_in_slash))) {
		if (++walk->links > MOST_LINKS)
			return -ELOOP;
		error = expand_link(walk, place);
		if (error != -ENOENT)
			return error;
		walk->rest = start; /* another thread has just replaced the link */
		return 0;
	}
	if (place->ends_in_slash && !S_ISDIR(place->attr.mode))
		return -ENOTDIR;
	if (!last)
		place->dir = place->attr.ino;
	return last;
}

int path_resolve(const struct vfs_call *call, const char *path, enum path_follow follow,
		 struct path_end *place)
{
	struct path_walk walk = { .call = call, .rest = path };
	int result;

	if (!path[0])
		return -ENOENT;
	if (strnlen(path, MAFS_PATH_MAX + 1) > MAFS_PATH_MAX)
		return -ENAMETOOLONG;
	place->dir = VFS_ROOT;
	do
		result = step(&walk, follow, place);
	while (result == 0);
	heap_free(vfs_heap(call->fs), walk.expanded, walk.expanded_bytes);
	return result < 0 ? result : 0;
}
