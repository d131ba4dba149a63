#include "cli/trees/source_walk.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/message.h"
#include "util/number.h"

enum { SHOWN_PATH_BYTES = 100 };

/* A directory that has been entered and not yet left. */
struct walk_level {
	struct source_entry entry; /* first, so that an entry's parent is its level */
	size_t path_bytes;
	struct dirent **names;
	int count, next;
};

struct tree_walk {
	source_visit *visit;
	void *context;
	struct walk_level *innermost;
	char path[PATH_MAX + NAME_MAX + 2];
};

static const char *remedy_for(int error)
{
	if (error == -EACCES)
		return "; make it readable, or move it out of the tree";
	if (error == -ENOENT)
		return "; run mkfs again when nothing is changing the tree";
	return error == -EIO ? "; check the host's disk" : "";
}

/* A long path is shortened at its front, so that the file's name and the remedy still fit. */
static int explain(struct mafs_message *why, int error, const char *path)
{
	const size_t cut = (size_t)excess(strlen(path), SHOWN_PATH_BYTES);

	return message_set(why, error, "cannot copy %s%s: %s%s", cut ? "..." : "", path + cut,
			   strerror(-error), remedy_for(error));
}

static int is_own_name(const struct dirent *entry)
{
	return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

/* Compares bytes, since alphasort() would make the order depend on the locale. */
static int by_name(const struct dirent **a, const struct dirent **b)
{
	return strcmp((*a)->d_name, (*b)->d_name);
}

/* A bind mount can put a directory inside itself. */
static bool is_inside_itself(const struct source_entry *entry)
{
	for (const struct source_entry *above = entry->parent; above; above = above->parent)
		if (above->status.st_dev == entry->status.st_dev &&
		    above->status.st_ino == entry->status.st_ino)
			return true;
	return false;
}

/*
 * Lists a directory whole and then visits it. No descriptor stays open, however deep the tree is.
 */
static int enter(struct tree_walk *walk, const struct source_entry *entry)
{
	if (is_inside_itself(entry))
		return -ELOOP;

	struct walk_level *level = calloc(1, sizeof(*level));

	if (!level)
		return -ENOMEM;
	level->entry = *entry;
	level->path_bytes = strlen(walk->path);
	walk->innermost = level;
	level->count = scandir(walk->path, &level->names, is_own_name, by_name);
	return level->count < 0 ? -errno : walk->visit(walk->context, &level->entry);
}

static void drop_innermost(struct tree_walk *walk)
{
	struct walk_level *level = walk->innermost;

	walk->innermost = (struct walk_level *)level->entry.parent;
	for (int i = 0; i < level->count; i++)
		free(level->names[i]);
	free((void *)level->names);
	free(level);
}

static int leave(struct tree_walk *walk)
{
	struct walk_level *level = walk->innermost;

	walk->path[level->path_bytes] = '\0';
	level->entry.leaving = true;

	const int error = walk->visit(walk->context, &level->entry);

	drop_innermost(walk);
	return error;
}

static int visit_next(struct tree_walk *walk)
{
	struct walk_level *level = walk->innermost;
	struct source_entry entry = { .parent = &level->entry,
				      .path = walk->path,
				      .name = level->names[level->next++]->d_name };
	char *end = walk->path + level->path_bytes;

	snprintf(end, sizeof(walk->path) - level->path_bytes, "%s%s", end[-1] == '/' ? "" : "/",
		 entry.name);
	if (strlen(walk->path) >= PATH_MAX)
		return -ENAMETOOLONG;
	if (lstat(walk->path, &entry.status) != 0)
		return -errno;
	return S_ISDIR(entry.status.st_mode) ? enter(walk, &entry)
					     : walk->visit(walk->context, &entry);
}

/*
 * The entered directories form a list on the heap, so a deep tree cannot overflow the stack.
 */
int source_walk(const char *dir, source_visit *visit, void *context, struct mafs_message *why)
{
	struct tree_walk walk = { .visit = visit, .context = context };
	struct source_entry top = { .path = walk.path, .name = "" };

	if (snprintf(walk.path, PATH_MAX, "%s", dir) >= PATH_MAX)
		return explain(why, -ENAMETOOLONG, dir);

	int error = stat(dir, &top.status) != 0 ? -errno : enter(&walk, &top);

	while (!error && walk.innermost)
		error = walk.innermost->next < walk.innermost->count ? visit_next(&walk)
								     : leave(&walk);
	while (walk.innermost)
		drop_innermost(&walk);
	return error ? explain(why, error, walk.path) : 0;
}
