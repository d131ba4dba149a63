/* Finds the file that a call means, from its descriptor, its path and the working directory. */
#include "replay/follower.h"
#include "replay/syntax.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

enum skip locate_filter(const struct log_follower *follower, const char *path)
{
	if (canon_is_system(path))
		return SKIP_SYSTEM;
	return canon_within(path, follower->options->only) ? SKIP_NONE : SKIP_EXCLUDED;
}

void locate_set_cwd(struct log_follower *follower, const char *path)
{
	struct traced_file *directory = namespace_presume(follower->names, path);

	if (!directory)
		return;
	traced_learn_followed(directory);
	traced_learn_type(directory, FILE_DIRECTORY);
	task_set_cwd(follower->tasks, follower->task, directory);
}

static bool path_of_descriptor(const struct log_follower *follower, int32_t number,
			       char path[PATH_MAX])
{
	const struct description *open = task_descriptor(follower->task, number);
	const struct traced_file *file = open ? open->file : NULL;

	if (number == AT_FDCWD)
		file = task_cwd(follower->task);
	return file && namespace_path_of(follower->names, file, path);
}

/*
 * A program can name an open file as "/proc/self/fd/3/rest". For such a path, this puts the path of
 * descriptor 3 in `path` and returns "rest". For any other it returns NULL.
 */
static const char *through_descriptor(const struct log_follower *follower, const char *text,
				      char path[PATH_MAX])
{
	if (!syntax_starts_with(text, "/proc/self/fd/") && !syntax_starts_with(text, "/dev/fd/"))
		return NULL;
	const char *digits = text + strcspn(text, "0123456789");
	char *rest;
	const long number = strtol(digits, &rest, 10);

	if (rest == digits || number > INT32_MAX || follower->call->op == OP_READLINK ||
	    !path_of_descriptor(follower, (int32_t)number, path))
		return NULL;
	return rest + strspn(rest, "/");
}

/* Gives the directory from which a relative path starts. What -y shows overrules the model. */
static bool find_start(struct log_follower *follower, const struct descriptor *descriptor,
		       char path[PATH_MAX])
{
	if (descriptor->note != NOTE_PATH)
		return path_of_descriptor(follower, descriptor->number, path);
	if (!canon_clean(path, descriptor->path))
		return false;
	if (descriptor->number == AT_FDCWD)
		locate_set_cwd(follower, path);
	return true;
}

enum skip locate_path(struct log_follower *follower, const struct operand *operand, bool follow,
		      struct located_file *place)
{
	const bool has_start = find_start(follower, &operand->descriptor, place->path);
	const char *text = through_descriptor(follower, operand->path, place->path);

	place->file = NULL;
	place->open = NULL;
	if (!text)
		text = operand->path;
	if ((!has_start && *operand->path != '/') ||
	    !namespace_resolve(follower->names, place->path, text, follow))
		return SKIP_UNKNOWN_FILE;
	return SKIP_NONE;
}

/*
 * Finds the file behind a descriptor. A stat may have shown since its open that it is a FIFO or a
 * device, so the type is looked at again.
 */
static enum skip locate_open(struct log_follower *follower, const struct descriptor *descriptor,
			     struct located_file *place)
{
	place->open = follow_descriptor(follower, descriptor);
	if (!place->open)
		return descriptor->note == NOTE_NOT_A_FILE ? SKIP_PIPE : SKIP_UNKNOWN_FILE;
	place->file = place->open->file;
	if (place->open->skip != SKIP_NONE)
		return place->open->skip;
	if (place->file->type == FILE_FIFO)
		return SKIP_PIPE;
	return place->file->type == FILE_DEVICE ? SKIP_SYSTEM : SKIP_NONE;
}

enum skip locate_file(struct log_follower *follower, const struct operand *operand,
		      struct located_file *place)
{
	const bool follow = !(follower->call->flags & FLAG_NOFOLLOW);

	place->file = NULL;
	if (*operand->path == '\0' && operand->descriptor.number != AT_FDCWD)
		return locate_open(follower, &operand->descriptor, place);
	enum skip skip = locate_path(follower, operand, follow, place);

	if (skip == SKIP_NONE)
		skip = locate_filter(follower, place->path);
	if (skip != SKIP_NONE)
		return skip;
	place->file = namespace_presume(follower->names, place->path);
	if (!place->file)
		return SKIP_UNKNOWN_FILE;
	if (follow)
		traced_learn_followed(place->file);
	return SKIP_NONE;
}

/*
 * Chooses between an absolute and a relative target for an inferred link. The relative one is taken
 * if its length is the size that the log has shown for the link.
 */
static const char *target_as_written(const struct traced_file *file, const char *link,
				     const char *target)
{
	const size_t directory_bytes = (size_t)(strrchr(link, '/') + 1 - link);

	if (file->initial_bytes == 0 || strncmp(link, target, directory_bytes) != 0)
		return target;
	return strlen(target + directory_bytes) == file->initial_bytes ? target + directory_bytes
								       : target;
}

/*
 * If the log asks for "/lib/a/b" and gets "/usr/lib/a/b", there is a symbolic link at "/lib",
 * "/lib/a" or "/lib/a/b". This puts it at the first of those that is not known to be something
 * else.
 */
static void infer_link(struct log_follower *follower, const char *asked, const char *actual)
{
	const size_t actual_bytes = strlen(actual);
	char link[PATH_MAX] = "/", target[PATH_MAX];

	for (struct component component; canon_next(&asked, &component);) {
		const size_t rest_bytes = strlen(asked);

		canon_step(link, component);
		if (rest_bytes >= actual_bytes ||
		    strcmp(actual + actual_bytes - rest_bytes, asked) != 0)
			continue;
		canon_copy(target, actual);
		target[actual_bytes - rest_bytes] = '\0';
		struct traced_file *file = namespace_find(follower->names, link);

		if (canon_within(target, link) || (file && file->type != FILE_LINK))
			continue;
		file = namespace_presume(follower->names, link);
		if (file)
			namespace_set_target(follower->names, file,
					     target_as_written(file, link, target));
		return;
	}
}

void locate_correct(struct log_follower *follower, struct located_file *place, const char *actual)
{
	char clean[PATH_MAX];

	if (strcmp(place->path, actual) == 0 || !canon_clean(clean, actual))
		return;
	if (!canon_is_system(place->path) && !canon_is_system(clean))
		infer_link(follower, place->path, clean);
	canon_copy(place->path, clean);
}
