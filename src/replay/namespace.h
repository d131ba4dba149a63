/*
 * The traced system's tree of names, as far as the log shows it, in bounded memory.
 *
 * A name that the log uses without making it is presumed to have been there before. When the last
 * name and descriptor of such a file go, all is known of it, and it is given to `existed`. Beyond
 * the budget the names longest unused are forgotten; a filter remembers which of them were the
 * log's own work, so that they are not presumed to be older when they come up again.
 *
 * Paths are canonical. A file stays valid until namespace_trim() or until it loses a name, unless
 * it is held. A function that returns NULL has met an impossible path, or has set
 * namespace_error().
 */
#ifndef MAFS_REPLAY_NAMESPACE_H
#define MAFS_REPLAY_NAMESPACE_H

#include "replay/traced.h"

struct names;

/* `existed` may be NULL. Anything but 0 from it becomes namespace_error(). */
struct namespace_listener {
	int (*existed)(void *context, const struct traced_file *file);
	void *context;
};

struct names *namespace_create(size_t budget_bytes, struct namespace_listener listener);
/* Every hold must have been released. Returns namespace_error(). */
int namespace_destroy(struct names *names);
int namespace_error(const struct names *names);
void namespace_trim(struct names *names);

void namespace_hold(struct traced_file *file);
void namespace_release(struct names *names, struct traced_file *file);

/* Walks `text` from the directory in `path`, following the links that are known. */
bool namespace_resolve(struct names *names, char path[PATH_MAX], const char *text,
		       bool follow_last);
/* False if the file has no name now. */
bool namespace_path_of(const struct names *names, const struct traced_file *file,
		       char path[PATH_MAX]);

struct traced_file *namespace_find(struct names *names, const char *path);
/* Finds the file, or presumes that it existed. */
struct traced_file *namespace_presume(struct names *names, const char *path);
/* Finds the file, or adds one that did not exist unless it is later seen to have a size. */
struct traced_file *namespace_open(struct names *names, const char *path);
/* Adds a file that the log makes, in the place of any other. */
struct traced_file *namespace_make(struct names *names, const char *path, enum file_type type);
void namespace_set_target(struct names *names, struct traced_file *link, const char *target);

void namespace_link(struct names *names, struct traced_file *file, const char *path);
void namespace_remove(struct names *names, const char *path);
void namespace_rename(struct names *names, const char *from, const char *to, bool exchange);

#endif
