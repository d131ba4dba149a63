#include "replay/tasks.h"

#include "util/hash_table.h"
#include "util/list.h"
#include "util/vector.h"

#include <errno.h>
#include <stdlib.h>

/* A log need not show exits, so above these bounds the longest idle task is taken to have ended. */
enum { MAX_TASKS = 4096, MAX_FDS = 1024 * 1024, PID_BUCKETS = 1024, REMEMBERED_EXITS = 1021 };

struct fd_entry {
	uint32_t number;
	bool cloexec;
	struct description *description;
};

/* The descriptors of one task, or of several that share them. The entries are in no order. */
struct fd_table {
	uint32_t references;
	/* A task whose clone is not in the log was assumed to share this table. */
	bool guessed;
	VECTOR(struct fd_entry) entries;
};

/* A working directory, which tasks that were cloned with CLONE_FS share and change together. */
struct cwd {
	uint32_t references;
	struct traced_file *directory;
};

struct task {
	struct list in_use_order, in_birth_order;
	struct hash_link in_table;
	uint32_t pid; /* 0 for the first, until a line names it */
	uint64_t id;  /* unlike a pid, it is never used twice */
	struct fd_table *descriptors;
	struct cwd *cwd;
};

struct tasks {
	struct list use_order; /* latest first */
	struct list birth_order;
	struct hash_table by_pid;
	size_t count, fd_count; /* of tasks, and of the entries in all their tables */
	uint64_t last_id;
	bool attached; /* the log does not begin with an exec */
	bool has_cloned, has_exited;
	/* Pids that have exited lately. A later one with the same remainder replaces an earlier. */
	uint32_t exited[REMEMBERED_EXITS];
	struct names *names;
	struct traced_file *first_cwd;
	struct tasks_listener listener;
};

struct tasks *tasks_create(struct names *names, struct traced_file *cwd,
			   struct tasks_listener listener)
{
	struct tasks *tasks = malloc(sizeof(*tasks));

	if (!tasks)
		return NULL;
	*tasks = (struct tasks){ .names = names, .first_cwd = cwd, .listener = listener };
	list_init(&tasks->use_order);
	list_init(&tasks->birth_order);
	if (hash_table_init(&tasks->by_pid, NULL, PID_BUCKETS, NULL)) {
		free(tasks);
		return NULL;
	}
	namespace_hold(cwd);
	return tasks;
}

static void release_description(struct tasks *tasks, struct description *description)
{
	if (--description->references == 0)
		tasks->listener.closed(tasks->listener.context, description);
}

/* The last entry takes the closed one's place, so loops that close entries run backwards. */
static void close_entry(struct tasks *tasks, struct fd_table *descriptors, size_t index)
{
	struct description *description = descriptors->entries.items[index].description;

	descriptors->entries.items[index] =
		descriptors->entries.items[--descriptors->entries.count];
	tasks->fd_count--;
	release_description(tasks, description);
}

static void release_descriptors(struct tasks *tasks, struct fd_table *descriptors)
{
	if (!descriptors || --descriptors->references > 0)
		return;
	while (descriptors->entries.count > 0)
		close_entry(tasks, descriptors, descriptors->entries.count - 1);
	vector_free(&descriptors->entries, NULL);
	free(descriptors);
}

static int add_entry(struct tasks *tasks, struct fd_table *descriptors, struct fd_entry entry)
{
	if (vector_push(&descriptors->entries, NULL, entry))
		return -ENOMEM;
	entry.description->references++;
	tasks->fd_count++;
	return 0;
}

/* Shares the table `from`, or copies it. If it is NULL, makes an empty table. */
static struct fd_table *inherit_descriptors(struct tasks *tasks, struct fd_table *from, bool share)
{
	struct fd_table *descriptors = from && share ? from : calloc(1, sizeof(*descriptors));

	if (!descriptors)
		return NULL;
	descriptors->references++;
	for (size_t i = 0; from && !share && i < from->entries.count; i++) {
		if (add_entry(tasks, descriptors, from->entries.items[i]) != 0) {
			release_descriptors(tasks, descriptors);
			return NULL;
		}
	}
	return descriptors;
}

static struct cwd *inherit_cwd(struct tasks *tasks, struct cwd *from, bool share)
{
	struct cwd *cwd = from && share ? from : calloc(1, sizeof(*cwd));

	if (cwd && cwd->references++ == 0) {
		cwd->directory = from ? from->directory : tasks->first_cwd;
		namespace_hold(cwd->directory);
	}
	return cwd;
}

static void release_cwd(struct tasks *tasks, struct cwd *cwd)
{
	if (!cwd || --cwd->references > 0)
		return;
	namespace_release(tasks->names, cwd->directory);
	free(cwd);
}

static void end_task(struct tasks *tasks, struct task *task)
{
	list_remove(&task->in_use_order);
	list_remove(&task->in_birth_order);
	hash_table_remove(&tasks->by_pid, &task->in_table, task->pid);
	tasks->count--;
	release_descriptors(tasks, task->descriptors);
	release_cwd(tasks, task->cwd);
	free(task);
}

static struct task *task_at(const struct list *link)
{
	return container_of(link, struct task, in_use_order);
}

void tasks_destroy(struct tasks *tasks)
{
	for (struct list *link; (link = list_pop(&tasks->use_order));)
		end_task(tasks, task_at(link));
	namespace_release(tasks->names, tasks->first_cwd);
	hash_table_destroy(&tasks->by_pid, NULL);
	free(tasks);
}

static void set_pid(struct tasks *tasks, struct task *task, uint32_t pid)
{
	hash_table_remove(&tasks->by_pid, &task->in_table, task->pid);
	task->pid = pid;
	hash_table_add(&tasks->by_pid, &task->in_table, pid);
}

/*
 * Of `flags`, FLAG_SHARE_FILES and FLAG_SHARE_CWD say what is shared with `parent` and not copied.
 */
static struct task *start_task(struct tasks *tasks, const struct task *parent, uint32_t pid,
			       uint32_t flags)
{
	struct task *task = calloc(1, sizeof(*task));

	if (!task)
		return NULL;
	task->pid = pid;
	hash_table_add(&tasks->by_pid, &task->in_table, pid);
	list_append(&tasks->birth_order, &task->in_birth_order);
	task->id = ++tasks->last_id;
	task->descriptors = inherit_descriptors(tasks, parent ? parent->descriptors : NULL,
						flags & FLAG_SHARE_FILES);
	task->cwd = inherit_cwd(tasks, parent ? parent->cwd : NULL, flags & FLAG_SHARE_CWD);
	list_append(tasks->use_order.next, &task->in_use_order);
	tasks->count++;
	if (task->descriptors && task->cwd)
		return task;
	end_task(tasks, task);
	return NULL;
}

static struct task *oldest(const struct tasks *tasks)
{
	if (list_is_empty(&tasks->birth_order))
		return NULL;
	return container_of(tasks->birth_order.next, struct task, in_birth_order);
}

static struct task *with_pid(const struct tasks *tasks, uint32_t pid)
{
	hash_table_for_hash (link, &tasks->by_pid, pid) {
		struct task *task = container_of(link, struct task, in_table);

		if (task->pid == pid)
			return task;
	}
	return NULL;
}

/*
 * Finds the task of a line with no pid, which on standard error means that only one task is alive.
 * If the log leaves out clone, the first task got a second record when its lines began to show a
 * pid. Once the others have exited, that second record is the true one.
 */
static struct task *only_task(struct tasks *tasks)
{
	struct task *first = oldest(tasks);

	if (!tasks->has_cloned && tasks->has_exited && tasks->count == 2 && first->pid == 0)
		end_task(tasks, first);
	return oldest(tasks);
}

/*
 * The first task's pid is unknown until a line shows it. This tells whether a pid that no clone
 * returned can be taken for it. It cannot if the log shows no clones, since it may then be a
 * child's, nor if it has just exited, since strace reports a task's end after its call of exit.
 */
static bool may_be_first_task(const struct tasks *tasks, const struct call *call)
{
	return tasks->has_cloned && tasks->exited[call->pid % REMEMBERED_EXITS] != call->pid;
}

/*
 * Starts a task whose clone is not in the log. If strace attached to a running program, it is taken
 * for a thread of that program, and otherwise for a child with copies of the oldest task's state.
 */
static struct task *start_unknown_task(struct tasks *tasks, uint32_t pid)
{
	struct task *task = start_task(tasks, oldest(tasks), pid,
				       tasks->attached ? FLAG_SHARE_FILES | FLAG_SHARE_CWD : 0);

	if (task && task->descriptors->references > 1)
		task->descriptors->guessed = true;
	return task;
}

struct task *tasks_caller(struct tasks *tasks, const struct call *call)
{
	while (tasks->count > MAX_TASKS || (tasks->count > 1 && tasks->fd_count > MAX_FDS))
		end_task(tasks, task_at(tasks->use_order.previous));
	struct task *task = call->pid == 0 ? only_task(tasks) : with_pid(tasks, call->pid);

	if (tasks->last_id == 0)
		tasks->attached = call->op != OP_EXEC;
	tasks->has_cloned |= call->op == OP_CLONE;
	if (!task && may_be_first_task(tasks, call) && (task = with_pid(tasks, 0)))
		set_pid(tasks, task, call->pid);
	if (!task)
		return start_unknown_task(tasks, call->pid);
	list_remove(&task->in_use_order);
	list_append(tasks->use_order.next, &task->in_use_order);
	return task;
}

/* A task that still has the new pid must have ended without the log showing it. */
int tasks_clone(struct tasks *tasks, struct task *parent, uint32_t pid, uint32_t flags)
{
	if (pid == 0 || pid == parent->pid)
		return 0;
	tasks_exit(tasks, pid);
	return start_task(tasks, parent, pid, flags) ? 0 : -ENOMEM;
}

static int unshare_descriptors(struct tasks *tasks, struct task *task)
{
	struct fd_table *own = inherit_descriptors(tasks, task->descriptors, false);

	if (!own)
		return -ENOMEM;
	release_descriptors(tasks, task->descriptors);
	task->descriptors = own;
	return 0;
}

int tasks_doubt_sharing(struct tasks *tasks, struct task *task)
{
	return task->descriptors->guessed ? unshare_descriptors(tasks, task) : 0;
}

int tasks_exec(struct tasks *tasks, struct task *task)
{
	if (unshare_descriptors(tasks, task) != 0)
		return -ENOMEM;
	struct fd_table *own = task->descriptors;

	for (size_t i = own->entries.count; i-- > 0;)
		if (own->entries.items[i].cloexec)
			close_entry(tasks, own, i);
	return 0;
}

void tasks_exit(struct tasks *tasks, uint32_t pid)
{
	struct task *task = pid == 0 ? oldest(tasks) : with_pid(tasks, pid);

	if (!task)
		return;
	tasks->has_exited = true;
	tasks->exited[pid % REMEMBERED_EXITS] = pid;
	end_task(tasks, task);
}

uint64_t task_id(const struct task *task)
{
	return task->id;
}

struct traced_file *task_cwd(const struct task *task)
{
	return task->cwd->directory;
}

void task_set_cwd(struct tasks *tasks, struct task *task, struct traced_file *directory)
{
	namespace_hold(directory);
	namespace_release(tasks->names, task->cwd->directory);
	task->cwd->directory = directory;
}

struct description *task_descriptor(const struct task *task, int32_t number)
{
	for (size_t i = task->descriptors->entries.count; i-- > 0;)
		if (task->descriptors->entries.items[i].number == (uint32_t)number)
			return task->descriptors->entries.items[i].description;
	return NULL;
}

struct description *tasks_opened(const struct tasks *tasks, int32_t number,
				 const struct traced_file *file)
{
	list_for_each (link, &tasks->use_order) {
		struct description *open = task_descriptor(task_at(link), number);

		if (open && open->file == file && !open->adopted)
			return open;
	}
	return NULL;
}

/*
 * It holds a reference of its own meanwhile, because the descriptor that it closes first may be
 * this description's last.
 */
int task_set_descriptor(struct tasks *tasks, struct task *task, int32_t number,
			struct description *description, bool cloexec)
{
	const struct fd_entry entry = { (uint32_t)number, cloexec, description };

	description->references++;
	task_close(tasks, task, entry.number, entry.number);
	const int error = tasks->fd_count > 2 * (size_t)MAX_FDS
				  ? -EMFILE
				  : add_entry(tasks, task->descriptors, entry);

	release_description(tasks, description);
	return error;
}

static bool in_range(const struct fd_entry *entry, uint32_t first, uint32_t last)
{
	return entry->number >= first && entry->number <= last;
}

void task_close(struct tasks *tasks, struct task *task, uint32_t first, uint32_t last)
{
	for (size_t i = task->descriptors->entries.count; i-- > 0;)
		if (in_range(&task->descriptors->entries.items[i], first, last))
			close_entry(tasks, task->descriptors, i);
}

void task_set_cloexec(struct task *task, uint32_t first, uint32_t last, bool cloexec)
{
	for (size_t i = 0; i < task->descriptors->entries.count; i++)
		if (in_range(&task->descriptors->entries.items[i], first, last))
			task->descriptors->entries.items[i].cloexec = cloexec;
}
