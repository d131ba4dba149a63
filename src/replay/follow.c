#include "replay/follower.h"

#include <errno.h>
#include <stdlib.h>

void follower_fail(struct log_follower *follower, int error)
{
	if (!follower->error)
		follower->error = error;
}

struct action follower_action(const struct log_follower *follower, const struct located_file *place)
{
	const struct call *call = follower->call;
	struct action action = follower->base;

	action.op = call->op;
	action.index = call->index;
	action.flags = call->flags;
	action.mode = call->mode;
	if (!place)
		return action;
	action.first.file_id = place->file ? place->file->id : 0;
	if (place->open)
		action.first.handle = place->open->handle;
	else
		action.first.path = place->path;
	return action;
}

/* Whoever takes a close frees its handle, so with no sink that is done here. */
void follower_emit(struct log_follower *follower, const struct action *action)
{
	const struct action_sink *sink = &follower->options->sink;

	if (sink->take)
		follower_fail(follower, sink->take(sink->context, action));
	else if (action->op == OP_CLOSE)
		free(action->first.handle);
}

static enum skip follow_sync(struct log_follower *follower)
{
	const struct action action = follower_action(follower, NULL);

	follower_emit(follower, &action);
	return SKIP_NONE;
}

static enum skip follow_process(struct log_follower *follower)
{
	const struct call *call = follower->call;

	if (call->op == OP_EXEC)
		follower_fail(follower, tasks_exec(follower->tasks, follower->task));
	else
		follower_fail(follower, tasks_clone(follower->tasks, follower->task,
						    (uint32_t)call->result, call->flags));
	return SKIP_OTHER;
}

/* An op with no handler of its own concerns one existing file, and goes to follow_file(). */
static enum skip follow_success(struct log_follower *follower)
{
	static enum skip (*const handlers[OP_COUNT])(struct log_follower * follower) = {
		[OP_OPEN] = follow_open,     [OP_CLOSE] = follow_close,
		[OP_READ] = follow_transfer, [OP_WRITE] = follow_transfer,
		[OP_COPY] = follow_copy,     [OP_SYNC] = follow_sync,
		[OP_MKDIR] = follow_make,    [OP_MKNOD] = follow_make,
		[OP_SYMLINK] = follow_make,  [OP_LINK] = follow_link,
		[OP_RENAME] = follow_rename, [OP_UNLINK] = follow_unlink,
		[OP_SEEK] = follow_seek,     [OP_DUP] = follow_dup,
		[OP_FCNTL] = follow_fcntl,   [OP_CLOSE_RANGE] = follow_close,
		[OP_SOCKET] = follow_pipe,   [OP_PIPE] = follow_pipe,
		[OP_MMAP] = follow_mmap,     [OP_CHDIR] = follow_chdir,
		[OP_GETCWD] = follow_chdir,  [OP_CLONE] = follow_process,
		[OP_EXEC] = follow_process,
	};
	const enum op op = follower->call->op;

	if (op == OP_ASYNC)
		return SKIP_ASYNC;
	return handlers[op] ? handlers[op](follower) : follow_file(follower);
}

/* Most failed calls are skipped, but those that made the file system look something up are not. */
static enum skip follow_outcome(struct log_follower *follower)
{
	const struct call *call = follower->call;

	if (call->op == OP_OTHER || call->op == OP_EXIT)
		return SKIP_OTHER;
	switch (call->outcome) {
	case OUTCOME_SUCCESS:
		return follow_success(follower);
	case OUTCOME_NO_DATA:
		return call->op == OP_GET_XATTR ? follow_file(follower) : SKIP_FAILED;
	case OUTCOME_NOT_FOUND:
	case OUTCOME_EXISTS:
		return follow_failed_lookup(follower);
	case OUTCOME_UNKNOWN:
		return SKIP_UNFINISHED;
	default:
		return SKIP_FAILED;
	}
}

/* The visitor of the log's calls. It finds the task that made the call, and counts the outcome. */
static int follow_call(void *context, const struct call *call)
{
	struct log_follower *follower = context;

	follower->call = call;
	follower->base.line = call->line;
	follower->base.start_ns = call->start_ns;
	follower->base.end_ns = call->end_ns;
	follower->task = tasks_caller(follower->tasks, call);
	if (!follower->task)
		return -ENOMEM;
	follower->base.task_id = task_id(follower->task);
	follower->counts->skipped[follow_outcome(follower)]++;
	if (call->op == OP_EXIT)
		tasks_exit(follower->tasks, call->pid);
	/* Only between calls is it safe to forget names: no handler has a pointer to a file. */
	namespace_trim(follower->names);
	return follower->error ? follower->error : namespace_error(follower->names);
}

/*
 * Tells the caller's listener of a file that existed before the log, unless the file is skipped.
 * The directories above --only are passed on too, since the log may create that directory in them.
 */
static int pass_on_file(void *context, const struct traced_file *file)
{
	const struct log_follower *follower = context;
	const struct follow_options *options = follower->options;

	if (!options->listener.existed || follower->error ||
	    (locate_filter(follower, file->initial_path) != SKIP_NONE &&
	     !canon_within(options->only, file->initial_path)))
		return 0;
	return options->listener.existed(options->listener.context, file);
}

/* Sets up the first task's working directory, and reads the whole log. */
static void follow_tasks(struct log_follower *follower, int fd)
{
	const struct log_visitor visitor = { follow_call, follower, follower->options->label };
	const struct tasks_listener listener = { follow_closed, follower };
	struct traced_file *cwd = namespace_presume(follower->names, follower->options->cwd);
	struct log_facts facts;

	follower->tasks = cwd ? tasks_create(follower->names, cwd, listener) : NULL;
	if (!follower->tasks) {
		follower_fail(follower, -ENOMEM);
		return;
	}
	traced_learn_type(cwd, FILE_DIRECTORY);
	follower_fail(follower, strace_log_read(fd, &visitor, &facts));
	follower->counts->skipped[SKIP_UNFINISHED] += facts.unfinished;
	/* This emits a close for every file that the log left open. */
	tasks_destroy(follower->tasks);
}

int follow_log(int fd, const struct follow_options *options, struct follow_counts *counts)
{
	struct log_follower follower = { .options = options, .counts = counts };
	const struct namespace_listener listener = { pass_on_file, &follower };

	*counts = (struct follow_counts){ 0 };
	follower.names = namespace_create(options->names_budget_bytes, listener);
	if (!follower.names)
		return -ENOMEM;
	follow_tasks(&follower, fd);
	follower_fail(&follower, namespace_destroy(follower.names));
	return follower.error;
}
