#include "replay/namespace.h"

#include "replay/name_table.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_LINKS_FOLLOWED = 40, MAX_TRIM_MISSES = 64 };

/*
 * Each name holds a reference to its file and to its directory. Whatever a log claims, the names
 * stay a tree, so that every walk ends: a file with several names gets no children, and no
 * directory moves under itself.
 */
struct names {
	struct name_table table;
	struct traced_file root;
	size_t bytes, budget_bytes; /* the memory that names, files and their texts take */
	struct namespace_listener listener;
	int error;
};

struct names *namespace_create(size_t budget_bytes, struct namespace_listener listener)
{
	struct names *names = calloc(1, sizeof(*names));

	if (!names || !name_table_init(&names->table, budget_bytes)) {
		free(names);
		return NULL;
	}
	names->root = (struct traced_file){ .id = 1, .type = FILE_DIRECTORY, .references = 1 };
	names->budget_bytes = budget_bytes;
	names->listener = listener;
	return names;
}

int namespace_error(const struct names *names)
{
	return names->error;
}

static void *out_of_memory(struct names *names)
{
	names->error = -ENOMEM;
	return NULL;
}

static char *keep_text(struct names *names, const char *text)
{
	char *copy = strdup(text);

	if (!copy)
		return out_of_memory(names);
	names->bytes += strlen(text);
	return copy;
}

static void free_text(struct names *names, char *text)
{
	names->bytes -= text ? strlen(text) : 0;
	free(text);
}

void namespace_hold(struct traced_file *file)
{
	file->references++;
}

/*
 * The last reference goes when nothing more can be learnt, so the listener hears of the file now.
 */
void namespace_release(struct names *names, struct traced_file *file)
{
	if (--file->references > 0 || file == &names->root)
		return;
	if (file->existed && file->initial_path && names->listener.existed && !names->error)
		names->error = names->listener.existed(names->listener.context, file);
	free_text(names, file->initial_path);
	free_text(names, file->target);
	names->bytes -= sizeof(*file);
	free(file);
}

/* Removes a name, and drops its references to its file and its directory. */
static void unbind(struct names *names, struct name *name)
{
	struct traced_file *file = name->file, *directory = name->directory;

	if (file->name == name)
		file->name = NULL;
	file->links--;
	directory->children--;
	names->bytes -= sizeof(*name) + name->bytes;
	name_table_remove(&names->table, name);
	namespace_release(names, file);
	namespace_release(names, directory);
}

/* Adds a name for `file` in `directory`. The name must not be there already. */
static struct name *bind(struct names *names, struct traced_file *directory,
			 struct component component, struct traced_file *file)
{
	struct name *name = name_table_add(&names->table, directory, component);

	if (!name)
		return out_of_memory(names);
	name->file = file;
	file->name = name;
	file->links++;
	directory->children++;
	namespace_hold(file);
	namespace_hold(directory);
	names->bytes += sizeof(*name) + name->bytes;
	return name;
}

static struct name *longest_unused(const struct names *names)
{
	const struct list *order = &names->table.use_order;

	return list_is_empty(order) ? NULL : container_of(order->next, struct name, in_use_order);
}

int namespace_destroy(struct names *names)
{
	for (struct name *name; (name = longest_unused(names));)
		unbind(names, name);
	const int error = names->error;

	name_table_destroy(&names->table);
	free(names);
	return error;
}

/* It gives up after MAX_TRIM_MISSES names that are in use, so that no call takes long. */
void namespace_trim(struct names *names)
{
	for (int misses = 0; names->bytes > names->budget_bytes && misses < MAX_TRIM_MISSES;) {
		struct name *name = longest_unused(names);

		if (!name)
			return;
		/* The file is open, is a working directory or has children, so its name stays. */
		if (name->file->references > name->file->links) {
			name_table_touch(&names->table, name);
			misses++;
			continue;
		}
		if ((name->given || name->file->changed) &&
		    !name_table_remember(&names->table, name->hash))
			out_of_memory(names);
		unbind(names, name);
	}
}

static struct traced_file *child_of(struct names *names, const struct traced_file *directory,
				    struct component component)
{
	struct name *name = name_table_find(&names->table, directory, component);

	if (!name)
		return NULL;
	/* A file points to the name by which it was last found, which is the one to remove. */
	name->file->name = name;
	return name->file;
}

struct traced_file *namespace_find(struct names *names, const char *path)
{
	struct traced_file *file = &names->root;

	for (struct component component; file && canon_next(&path, &component);)
		file = child_of(names, file, component);
	return file;
}

/*
 * Follows the link that ends `path`: takes it off, and sets `walk` to its target and then `left`.
 */
static bool enter_link(char path[PATH_MAX], const char *target, const char *left,
		       char walk[PATH_MAX])
{
	char joined[PATH_MAX];

	if (snprintf(joined, sizeof(joined), "%s/%s", target, left) >= PATH_MAX)
		return false;
	canon_copy(walk, joined);
	if (*target == '/')
		canon_copy(path, "/");
	return canon_step(path, (struct component){ "..", 2 });
}

bool namespace_resolve(struct names *names, char path[PATH_MAX], const char *text, bool follow_last)
{
	char walk[PATH_MAX];
	int links = 0;

	if (*text == '/')
		canon_copy(path, "/");
	const struct traced_file *file = namespace_find(names, path);

	for (struct component component; canon_next(&text, &component);) {
		if (!canon_step(path, component))
			return false;
		if (*component.at == '.' && component.bytes <= 2)
			file = namespace_find(names, path);
		else if (file)
			file = child_of(names, file, component);
		if (!file || !file->target || (*text == '\0' && !follow_last))
			continue;
		if (++links > MAX_LINKS_FOLLOWED || !enter_link(path, file->target, text, walk))
			return false;
		text = walk;
		file = namespace_find(names, path);
	}
	return true;
}

bool namespace_path_of(const struct names *names, const struct traced_file *file,
		       char path[PATH_MAX])
{
	size_t start = PATH_MAX - 1;

	path[start] = '\0';
	for (; file != &names->root; file = file->name->directory) {
		if (!file->name || file->name->bytes >= start)
			return false;
		start -= file->name->bytes;
		memcpy(path + start, file->name->text, file->name->bytes);
		path[--start] = '/';
	}
	canon_copy(path, path[start] ? path + start : "/");
	return true;
}

/* Where a new entry of the model was when the log began. Its directory may have moved since. */
static char *initial_path_of(struct names *names, const struct traced_file *directory,
			     struct component component)
{
	char path[PATH_MAX];

	if (directory != &names->root && !directory->initial_path)
		return NULL;
	canon_copy(path, directory->initial_path ? directory->initial_path : "/");
	return canon_step(path, component) ? keep_text(names, path) : NULL;
}

static struct traced_file *add_file(struct names *names, struct traced_file *directory,
				    struct component component, bool existed)
{
	struct traced_file *file = calloc(1, sizeof(*file));

	if (!file || !bind(names, directory, component, file)) {
		free(file);
		return out_of_memory(names);
	}
	names->bytes += sizeof(*file);
	/*
	 * The id comes from the name, so a file that is forgotten and met again has the same one.
	 */
	file->id = name_table_hash(directory, component);
	file->existed = existed;
	/* A forgotten name that the log itself had made needs no file to be prepared. */
	if (!name_table_remembers(&names->table, file->id))
		file->initial_path = initial_path_of(names, directory, component);
	return file;
}

/*
 * Returns the directory that holds the path's last component, and presumes any directories on the
 * way that are not known yet. Returns NULL for the root itself.
 */
static struct traced_file *parent_of(struct names *names, const char *path, struct component *last)
{
	struct traced_file *directory = &names->root;

	if (!canon_next(&path, last))
		return NULL;
	for (struct component next; canon_next(&path, &next); *last = next) {
		struct traced_file *child = child_of(names, directory, *last);

		directory = child ? child : add_file(names, directory, *last, true);
		if (!directory || directory->links > 1 || directory->target)
			return NULL;
		directory->type = FILE_DIRECTORY;
	}
	return directory;
}

static struct traced_file *find_or_add(struct names *names, const char *path, bool existed)
{
	struct traced_file *file = namespace_find(names, path);
	struct component last;

	if (file)
		return file;
	struct traced_file *directory = parent_of(names, path, &last);

	return directory ? add_file(names, directory, last, existed) : NULL;
}

struct traced_file *namespace_presume(struct names *names, const char *path)
{
	return find_or_add(names, path, true);
}

struct traced_file *namespace_open(struct names *names, const char *path)
{
	return find_or_add(names, path, false);
}

void namespace_remove(struct names *names, const char *path)
{
	const struct traced_file *file = namespace_find(names, path);

	if (file && file->name)
		unbind(names, file->name);
}

struct traced_file *namespace_make(struct names *names, const char *path, enum file_type type)
{
	struct traced_file *file = namespace_find(names, path);

	/* Another process may have used the directory before the log shows mkdir returning. */
	if (file && type == FILE_DIRECTORY && file->type == FILE_DIRECTORY)
		return file;
	namespace_remove(names, path);
	file = namespace_open(names, path);
	if (!file || file == &names->root)
		return NULL;
	file->type = type;
	file->changed = file->exact = true;
	return file;
}

void namespace_set_target(struct names *names, struct traced_file *link, const char *target)
{
	traced_learn_type(link, FILE_LINK);
	if (link->type == FILE_LINK && !link->target && *target)
		link->target = keep_text(names, target);
}

static void give_name(struct names *names, struct traced_file *file, const char *path)
{
	struct component last;
	struct traced_file *directory = parent_of(names, path, &last);
	struct name *name = directory ? bind(names, directory, last, file) : NULL;

	if (name)
		name->given = true;
}

/* A second name for a directory is ignored, since it could make a loop. */
void namespace_link(struct names *names, struct traced_file *file, const char *path)
{
	struct component last;

	namespace_hold(file);
	namespace_remove(names, path);
	if (parent_of(names, path, &last) && file->type != FILE_DIRECTORY)
		give_name(names, file, path);
	namespace_release(names, file);
}

void namespace_rename(struct names *names, const char *from, const char *to, bool exchange)
{
	/* A real kernel refuses to move a directory into itself, but a log can claim anything. */
	if (canon_within(to, from) || canon_within(from, to))
		return;
	struct traced_file *file = namespace_presume(names, from);
	struct traced_file *other =
		exchange ? namespace_presume(names, to) : namespace_find(names, to);

	if (!file || file == other)
		return;
	namespace_hold(file);
	if (other)
		namespace_hold(other);
	namespace_remove(names, from);
	namespace_remove(names, to);
	give_name(names, file, to);
	if (other && exchange)
		give_name(names, other, from);
	if (other)
		namespace_release(names, other);
	namespace_release(names, file);
}
