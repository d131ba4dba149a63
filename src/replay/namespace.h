/*
 * A model of the traced system's names, as far as the log shows them, in bounded memory.
 *
 * A name that the log uses without making it is presumed to have been there before the log began.
 * When such a file loses its last name and descriptor, nothing more can be learnt of it, and it is
 * handed to the listener, which can then create it for the replay.
 *
 * Over the memory budget, the names that have been unused longest are forgotten. A filter remembers
 * which of those the log had made or changed, so that they are not mistaken for older files when
 * they come up again.
 *
 * Paths are canonical. Unless it is held, a file stays valid only until it loses a name or
 * namespace_trim() is called. A function that returns NULL has either met an impossible path or set
 * namespace_error().
 */
#ifndef MAFS_REPLAY_NAMESPACE_H
#define MAFS_REPLAY_NAMESPACE_H

#include "replay/traced.h"

struct names;

/* `existed` may be NULL. A result other than 0 from it becomes namespace_error(). */
struct namespace_listener {
	int (*existed)(void *context, const struct traced_file *file);
	void *context;
};

struct names *namespace_create(size_t budget_bytes, struct namespace_listener listener);
/*
 * Hands the remaining files to the listener, and frees the model. Every hold must have been
 * released. Returns namespace_error().
 */
int namespace_destroy(struct names *names);
int namespace_error(const struct names *names);
/* Forgets names until the model is within its budget, as far as their files are not in use. */
void namespace_trim(struct names *names);

/* Keeps a file valid until the matching namespace_release(), even if it loses its names. */
void namespace_hold(struct traced_file *file);
void namespace_release(struct names *names, struct traced_file *file);

/*
 * Walks `text` from the directory in `path`, following the links that are known, and leaves the
 * result in `path`. Fails on a loop of links or a path that is too long.
 */
bool namespace_resolve(struct names *names, char path[PATH_MAX], const char *text,
		       bool follow_last);
/* Gives the file's present path. Returns false if it has none. */
bool namespace_path_of(const struct names *names, const struct traced_file *file,
		       char path[PATH_MAX]);

struct traced_file *namespace_find(struct names *names, const char *path);
/* Finds the file, or presumes that it existed. */
struct traced_file *namespace_presume(struct names *names, const char *path);
/* For O_CREAT. Finds the file, or adds one that counts as new unless it turns out to hold data. */
struct traced_file *namespace_open(struct names *names, const char *path);
/* Adds a file that the log makes, in the place of any other. */
struct traced_file *namespace_make(struct names *names, const char *path, enum file_type type);
/* Notes that the file is a symbolic link. An empty `target` means that it is not known. */
void namespace_set_target(struct names *names, struct traced_file *link, const char *target);

void namespace_link(struct names *names, struct traced_file *file, const char *path);
void namespace_remove(struct names *names, const char *path);
void namespace_rename(struct names *names, const char *from, const char *to, bool exchange);

#endif
