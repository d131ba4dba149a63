/*
 * A model of the traced processes and threads, both called tasks, with their descriptors and
 * working directories. Tasks share those, or get copies, by the same rules as in Linux.
 */
#ifndef MAFS_REPLAY_TASKS_H
#define MAFS_REPLAY_TASKS_H

#include "replay/action.h"
#include "replay/namespace.h"

/* An open file description, as POSIX calls it: what open() makes, and dup() and fork() share. */
struct description {
	uint32_t references;
	enum skip skip;           /* if not SKIP_NONE, there is no handle */
	struct traced_file *file; /* held; NULL for a pipe or a socket */
	struct handle *handle;
	uint64_t position;
	bool append;
	/* The log does not show its open. Writes are taken to append, unless a seek says not. */
	bool adopted;
	bool saw_seek;
	uint64_t note_hash; /* of the path that -y last showed for it */
	char *temporary;    /* the name that stands in for O_TMPFILE until the close, or NULL */
};

struct tasks;
struct task;

/* `closed` is given a description when its last descriptor goes, and must free it. */
struct tasks_listener {
	void (*closed)(void *context, struct description *description);
	void *context;
};

/* `cwd` is that of the first process. Functions that allocate return NULL or -ENOMEM. */
struct tasks *tasks_create(struct names *names, struct traced_file *cwd,
			   struct tasks_listener listener);
void tasks_destroy(struct tasks *tasks);

/* Returns the task that makes this call, and starts one if the log has not shown its beginning. */
struct task *tasks_caller(struct tasks *tasks, const struct call *call);
int tasks_clone(struct tasks *tasks, struct task *parent, uint32_t pid, uint32_t flags);
/* Gives the task a descriptor table of its own, and closes the descriptors marked close-on-exec. */
int tasks_exec(struct tasks *tasks, struct task *task);
/*
 * For when -y contradicts the task's descriptors. If it shares them with other tasks only by a
 * guess, it gets a copy of its own.
 */
int tasks_doubt_sharing(struct tasks *tasks, struct task *task);
void tasks_exit(struct tasks *tasks, uint32_t pid);

uint64_t task_id(const struct task *task);
struct traced_file *task_cwd(const struct task *task);
void task_set_cwd(struct tasks *tasks, struct task *task, struct traced_file *directory);

struct description *task_descriptor(const struct task *task, int32_t number);
/*
 * Returns what any task has under `number`, if the log shows that being opened on `file`; or NULL.
 */
struct description *tasks_opened(const struct tasks *tasks, int32_t number,
				 const struct traced_file *file);
/*
 * Closes what `number` stood for, and gives it a reference to `description`. On failure a
 * description that has no other descriptor is closed.
 */
int task_set_descriptor(struct tasks *tasks, struct task *task, int32_t number,
			struct description *description, bool cloexec);
/* These two work on all the descriptors from `first` to `last`. */
void task_close(struct tasks *tasks, struct task *task, uint32_t first, uint32_t last);
void task_set_cloexec(struct task *task, uint32_t first, uint32_t last, bool cloexec);

#endif
