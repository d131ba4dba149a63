/*
 * Follows the calls that make, copy and close descriptors.
 *
 * A log may use a descriptor without showing its open: strace attached late, or was told to leave
 * some calls out. If -y gives the descriptor's path, it is "adopted": the replayer opens the file
 * by an action of its own, and guesses that writes to it append.
 */
#include "replay/call_table.h"
#include "replay/follower.h"
#include "util/number.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void follow_closed(void *context, struct description *description)
{
	struct log_follower *follower = context;
	struct action action = follower->base;

	if (description->handle) {
		action.op = OP_CLOSE;
		action.index = call_find("close", strlen("close"));
		action.first.handle = description->handle;
		action.first.file_id = description->file->id;
		follower_emit(follower, &action);
	}
	/* The traced file had no name and went with its last close, so its stand-in goes too. */
	if (description->temporary) {
		action.op = OP_UNLINK;
		action.index = 0;
		action.first.handle = NULL;
		action.first.path = description->temporary;
		follower_emit(follower, &action);
		namespace_remove(follower->names, description->temporary);
	}
	if (description->file)
		namespace_release(follower->names, description->file);
	free(description->temporary);
	free(description);
}

/*
 * Gives the calling task a new description under `number`. It gets a handle unless it is skipped.
 */
static struct description *install(struct log_follower *follower, int32_t number,
				   struct traced_file *file, enum skip skip)
{
	struct description *description = malloc(sizeof(*description));

	if (!description) {
		follower_fail(follower, -ENOMEM);
		return NULL;
	}
	*description = (struct description){ .skip = skip, .file = file };
	if (file)
		namespace_hold(file);
	follower_fail(follower, task_set_descriptor(follower->tasks, follower->task, number,
						    description, false));
	description = task_descriptor(follower->task, number);
	if (!description || skip != SKIP_NONE)
		return description;
	description->handle = malloc(sizeof(*description->handle));
	if (!description->handle) {
		follower_fail(follower, -ENOMEM);
		return NULL;
	}
	description->handle->fd = -1;
	return description;
}

static enum skip skip_of(const struct log_follower *follower, const struct located_file *place)
{
	if (place->file->type == FILE_FIFO)
		return SKIP_PIPE;
	return place->file->type == FILE_DEVICE ? SKIP_SYSTEM
						: locate_filter(follower, place->path);
}

/* Installs a descriptor for `place`, and emits the open unless the file is skipped. */
static struct description *open_place(struct log_follower *follower, int32_t number,
				      const struct located_file *place, uint32_t index,
				      uint32_t flags)
{
	struct action action = follower_action(follower, place);
	struct description *open = install(follower, number, place->file, skip_of(follower, place));

	if (!open || !open->handle)
		return open;
	action.op = OP_OPEN;
	action.index = index;
	action.flags = flags;
	action.first.handle = open->handle;
	follower_emit(follower, &action);
	return open;
}

/*
 * Not every file system has O_TMPFILE, so a nameless file gets a made-up name until it is closed.
 */
static bool name_temporary(struct log_follower *follower, struct located_file *place)
{
	char name[48];

	snprintf(name, sizeof(name), ".mafs-replay-%" PRIu64, ++follower->temporaries);
	return canon_step(place->path, (struct component){ name, strlen(name) });
}

/* A hash is enough to notice that -y shows another path than before, and takes less memory. */
static uint64_t hash_of_note(const struct descriptor *descriptor)
{
	return descriptor->note == NOTE_NONE
		       ? 0
		       : hash_text(0, descriptor->path, strlen(descriptor->path));
}

static void keep_temporary(struct log_follower *follower, struct description *open,
			   const char *path)
{
	if (open->handle && !(open->temporary = strdup(path)))
		follower_fail(follower, -ENOMEM);
}

/*
 * Opens a file that the log knows only by -y. If it is marked as deleted, it gets a temporary name.
 * The open may create the file, because a log that leaves out open can still show that the name was
 * removed earlier.
 */
static struct description *adopt(struct log_follower *follower, const struct descriptor *descriptor)
{
	const bool deleted = descriptor->note == NOTE_DELETED;
	struct located_file place = { NULL, NULL, "" };

	if (!canon_clean(place.path, descriptor->path))
		return NULL;
	if (deleted && !(canon_step(place.path, (struct component){ "..", 2 }) &&
			 name_temporary(follower, &place)))
		return NULL;
	place.file = namespace_presume(follower->names, place.path);
	if (!place.file)
		return NULL;
	traced_learn_followed(place.file);
	struct description *open = open_place(follower, descriptor->number, &place, 0,
					      FLAG_READ | FLAG_WRITE | FLAG_CREATE);

	if (!open)
		return NULL;
	open->adopted = open->append = true;
	if (deleted)
		keep_temporary(follower, open, place.path);
	return open;
}

/*
 * In a log that leaves out clone, a child's inherited descriptor is recognised by another task
 * having the same file under the same number. The two then share one position, as they really did.
 */
static struct description *inherit(struct log_follower *follower,
				   const struct descriptor *descriptor)
{
	const struct traced_file *file = descriptor->note == NOTE_PATH
						 ? namespace_find(follower->names, descriptor->path)
						 : NULL;
	struct description *open =
		file ? tasks_opened(follower->tasks, descriptor->number, file) : NULL;

	if (open)
		follower_fail(follower, task_set_descriptor(follower->tasks, follower->task,
							    descriptor->number, open, false));
	return task_descriptor(follower->task, descriptor->number);
}

/*
 * Tells whether the model's description is still the file that -y shows. In a log that leaves out
 * close, the number may have gone to another file in the meantime.
 */
static bool is_still_open(const struct log_follower *follower, const struct description *open,
			  const struct descriptor *descriptor)
{
	if (!open->file)
		return false;
	if (descriptor->note == NOTE_PATH)
		return namespace_find(follower->names, descriptor->path) == open->file;
	return follower->has_closed || open->file->links == 0 ||
	       open->note_hash == hash_of_note(descriptor);
}

/*
 * Where -y contradicts the model, -y is believed, and the descriptor is inherited or adopted anew.
 */
struct description *follow_descriptor(struct log_follower *follower,
				      const struct descriptor *descriptor)
{
	struct description *open = task_descriptor(follower->task, descriptor->number);

	if (descriptor->note == NOTE_NOT_A_FILE)
		return NULL;
	if (descriptor->note == NOTE_NONE)
		return open;
	if (!open || !is_still_open(follower, open, descriptor)) {
		const uint32_t number = (uint32_t)descriptor->number;

		if (open)
			follower_fail(follower,
				      tasks_doubt_sharing(follower->tasks, follower->task));
		/* The old file is closed before the new one is looked up, as that may remove a
		 * name. */
		task_close(follower->tasks, follower->task, number, number);
		open = inherit(follower, descriptor);
		if (!open)
			open = adopt(follower, descriptor);
	}
	if (open)
		open->note_hash = hash_of_note(descriptor);
	return open;
}

/* Finds or adds the file in the model, and notes what a successful open with `flags` proves. */
static struct traced_file *file_to_open(struct log_follower *follower, const char *path,
					uint32_t flags)
{
	if (canon_is_system(path))
		return namespace_presume(follower->names, path);
	if ((flags & FLAG_CREATE) && (flags & FLAG_EXCLUSIVE))
		return namespace_make(follower->names, path, FILE_REGULAR);
	struct traced_file *file = flags & FLAG_CREATE ? namespace_open(follower->names, path)
						       : namespace_presume(follower->names, path);

	if (!file)
		return NULL;
	if (!(flags & FLAG_PATH) || !(flags & FLAG_NOFOLLOW))
		traced_learn_followed(file);
	if (flags & FLAG_DIRECTORY)
		traced_learn_type(file, FILE_DIRECTORY);
	if (flags & (FLAG_WRITE | FLAG_CREATE))
		traced_learn_not_directory(file);
	if (flags & FLAG_TRUNCATE)
		traced_truncate(file, 0);
	return file;
}

/* Finds the file that an open returned. What -y says of the result overrules the path asked for. */
static enum skip locate_opened(struct log_follower *follower, struct located_file *place,
			       uint32_t *flags)
{
	const struct call *call = follower->call;

	if (call->returned.note == NOTE_NOT_A_FILE)
		return SKIP_PIPE;
	const enum skip skip =
		locate_path(follower, &call->first, !(*flags & FLAG_NOFOLLOW), place);

	if (*flags & FLAG_TEMPORARY) {
		*flags = (*flags & ~(uint32_t)FLAG_DIRECTORY) | FLAG_CREATE | FLAG_EXCLUSIVE;
		if (skip != SKIP_NONE || !name_temporary(follower, place))
			return SKIP_UNKNOWN_FILE;
	} else if (call->returned.note == NOTE_PATH) {
		if (skip == SKIP_NONE)
			locate_correct(follower, place, call->returned.path);
		else if (!canon_clean(place->path, call->returned.path))
			return skip;
	} else if (skip != SKIP_NONE) {
		return skip;
	}
	place->file = file_to_open(follower, place->path, *flags);
	return place->file ? SKIP_NONE : SKIP_UNKNOWN_FILE;
}

/*
 * Even a skipped file gets a description, so that later calls on it are skipped for the same
 * reason.
 */
enum skip follow_open(struct log_follower *follower)
{
	const struct call *call = follower->call;
	const uint32_t number = (uint32_t)call->returned.number;
	uint32_t flags = call->flags;
	struct located_file place;

	/*
	 * Getting a number that seems taken shows that tasks may not share descriptors after all.
	 */
	if (call->returned.note != NOTE_NONE && task_descriptor(follower->task, (int32_t)number))
		follower_fail(follower, tasks_doubt_sharing(follower->tasks, follower->task));
	/* The old file is closed before the new one is looked up, as that may remove a name. */
	task_close(follower->tasks, follower->task, number, number);
	const enum skip skip = locate_opened(follower, &place, &flags);
	struct description *open =
		skip == SKIP_NONE
			? open_place(follower, call->returned.number, &place, call->index, flags)
			: install(follower, call->returned.number, NULL, skip);

	if (!open)
		return SKIP_UNKNOWN_FILE;
	open->append = flags & FLAG_APPEND;
	open->note_hash = hash_of_note(&call->returned);
	if (flags & FLAG_TEMPORARY)
		keep_temporary(follower, open, place.path);
	task_set_cloexec(follower->task, number, number, flags & FLAG_CLOEXEC);
	return open->skip;
}

/* Only the close of a description's last descriptor is repeated, by way of follow_closed(). */
enum skip follow_close(struct log_follower *follower)
{
	const struct call *call = follower->call;
	const uint32_t first = (uint32_t)call->first.descriptor.number;
	const uint32_t last =
		call->op == OP_CLOSE ? first : (uint32_t)call->second.descriptor.number;
	const struct description *open = task_descriptor(follower->task, (int32_t)first);
	const enum skip skip = open && open->references == 1 ? open->skip : SKIP_OTHER;

	follower->has_closed = true;
	if (call->flags & FLAG_CLOEXEC)
		task_set_cloexec(follower->task, first, last, true);
	else
		task_close(follower->tasks, follower->task, first, last);
	return skip;
}

/* If the old descriptor is unknown, so is the new one, and whatever had its number is closed. */
enum skip follow_dup(struct log_follower *follower)
{
	const struct call *call = follower->call;
	const int32_t number = call->returned.number;
	struct description *open = follow_descriptor(follower, &call->first.descriptor);

	if (!open)
		task_close(follower->tasks, follower->task, (uint32_t)number, (uint32_t)number);
	else if (number != call->first.descriptor.number)
		follower_fail(follower, task_set_descriptor(follower->tasks, follower->task, number,
							    open, call->flags & FLAG_CLOEXEC));
	return SKIP_OTHER;
}

/* Of all that fcntl and ioctl can set, only close-on-exec and O_APPEND change later calls. */
enum skip follow_fcntl(struct log_follower *follower)
{
	const struct call *call = follower->call;
	const int32_t number = call->first.descriptor.number;
	struct description *open = task_descriptor(follower->task, number);

	if (call->flags & FLAG_SET_FD)
		task_set_cloexec(follower->task, (uint32_t)number, (uint32_t)number,
				 call->flags & FLAG_CLOEXEC);
	if (open && (call->flags & FLAG_SET_STATUS))
		open->append = call->flags & FLAG_APPEND;
	return SKIP_OTHER;
}

/* Pipes and sockets are noted, so that calls on them are not counted as calls on unknown files. */
enum skip follow_pipe(struct log_follower *follower)
{
	const struct call *call = follower->call;

	if (call->op == OP_SOCKET)
		install(follower, call->returned.number, NULL, SKIP_PIPE);
	if (call->first.descriptor.number >= 0)
		install(follower, call->first.descriptor.number, NULL, SKIP_PIPE);
	if (call->second.descriptor.number >= 0)
		install(follower, call->second.descriptor.number, NULL, SKIP_PIPE);
	return SKIP_PIPE;
}
