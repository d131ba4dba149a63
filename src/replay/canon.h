/*
 * Canonical paths of the traced system: "/" or "/a/b", with no ".", ".." or doubled slash. These
 * functions work on the text alone, and know nothing of symbolic links.
 */
#ifndef MAFS_REPLAY_CANON_H
#define MAFS_REPLAY_CANON_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

/* One name within a path. It points into the path, and does not end with a NUL. */
struct component {
	const char *at;
	size_t bytes;
};

/* Takes the next component off the front of any path. Returns false at the path's end. */
bool canon_next(const char **path, struct component *component);
/* Goes down to a component, stays for ".", or goes up for "..". Fails if the path gets too long. */
bool canon_step(char path[PATH_MAX], struct component component);
/* Makes the canonical form of `text`, starting from the root. Fails if it is too long. */
bool canon_clean(char path[PATH_MAX], const char *text);
/* Copies as much as fits. The two may overlap. */
void canon_copy(char to[PATH_MAX], const char *from);

/* Whether `path` is `directory` or lies under it. */
bool canon_within(const char *path, const char *directory);
/*
 * Tells whether the path is under /proc, /sys, /dev or a mafs mount's control directory. Calls on
 * such files are no work for a file system, and are never repeated.
 */
bool canon_is_system(const char *path);

#endif
