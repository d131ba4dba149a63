/* Canonical paths: "/" or "/a/b", with no ".", ".." or doubled slash. */
#ifndef MAFS_REPLAY_CANON_H
#define MAFS_REPLAY_CANON_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

struct component {
	const char *at;
	size_t bytes;
};

/* Takes the next component off the front of any path; false at its end. */
bool canon_next(const char **path, struct component *component);
/* Goes down to a component, or stays for ".", or goes up for "..". False if it does not fit. */
bool canon_step(char path[PATH_MAX], struct component component);
/* The canonical form of `text`, taken from the root, as if no component were a link. */
bool canon_clean(char path[PATH_MAX], const char *text);
void canon_copy(char to[PATH_MAX], const char *from);

/* Whether `path` is `directory` or lies under it. */
bool canon_within(const char *path, const char *directory);
/* Whether it is under /proc, /sys, /dev, or the control directory of a mafs mount. */
bool canon_is_system(const char *path);

#endif
