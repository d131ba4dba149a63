/* The traced processes and threads, with their descriptors and working directories. */
#ifndef MAFS_REPLAY_TASKS_H
#define MAFS_REPLAY_TASKS_H

#include "replay/action.h"
#include "replay/namespace.h"

/* What open() makes, and dup() and fork() share. */
struct description {
	uint32_t references;
	enum skip skip;           /* if not SKIP_NONE, there is no handle */
	struct traced_file *file; /* held; NULL for a pipe or a socket */
	struct handle *handle;
	uint64_t position;
	bool append;
	bool adopted; /* opened before the log began: writes append, unless a seek says not to */
	bool saw_seek;
	uint64_t note_hash; /* of the path that -y last showed for it */
	char *temporary;    /* the name that stands in for O_TMPFILE until the close, or NULL */
};

struct tasks;
struct task;

/* Is given a description when its last descriptor goes, and frees it. */
struct tasks_listener {
	void (*closed)(void *context, struct description *description);
	void *context;
};

/* `cwd` is that of the first process. Functions that allocate return NULL or -ENOMEM. */
struct tasks *tasks_create(struct names *names, struct traced_file *cwd,
			   struct tasks_listener listener);
void tasks_destroy(struct tasks *tasks);

/* The task that makes this call, which is new if the log has not shown its birth. */
struct task *tasks_caller(struct tasks *tasks, const struct call *call);
int tasks_clone(struct tasks *tasks, struct task *parent, uint32_t pid, uint32_t flags);
int tasks_exec(struct tasks *tasks, struct task *task);
/* The task's descriptors are not what -y shows: if it shares them only by a guess, that ends. */
int tasks_doubt_sharing(struct tasks *tasks, struct task *task);
void tasks_exit(struct tasks *tasks, uint32_t pid);

uint64_t task_id(const struct task *task);
struct traced_file *task_cwd(const struct task *task);
void task_set_cwd(struct tasks *tasks, struct task *task, struct traced_file *directory);

struct description *task_descriptor(const struct task *task, int32_t number);
/* What any task has under that number, if the log shows it being opened on `file`; else NULL. */
struct description *tasks_opened(const struct tasks *tasks, int32_t number,
				 const struct traced_file *file);
/* Takes a reference to `description`, and gives it up again on failure. */
int task_set_descriptor(struct tasks *tasks, struct task *task, int32_t number,
			struct description *description, bool cloexec);
void task_close(struct tasks *tasks, struct task *task, uint32_t first, uint32_t last);
void task_set_cloexec(struct task *task, uint32_t first, uint32_t last, bool cloexec);

#endif
