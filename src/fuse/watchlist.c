#include "fuse/watchlist.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/number.h"

enum {
	MAX_THREADS = 384, /* each takes a descriptor */
	MAX_PROCESS_THREADS = 128,
	KEPT_STEPS = 256, /* for which a process is watched after a request */
	PATH_BYTES = 64,
	NAME_BYTES = 16,
};

/*
 * A thread is waited for while it has credit. It spends that by using a processor, and earns some
 * with each step. So a thread that never sleeps costs the host STEP_CREDIT_US a step.
 */
enum { FULL_CREDIT_US = 50000, STEP_CREDIT_US = 500 };

/* The places of fields in /proc/PID/stat, as proc(5) numbers them. */
enum { FIELD_STATE = 3, FIELD_PARENT, FIELD_USER = 14, FIELD_SYSTEM, FIELD_THREADS = 20 };

struct thread_status {
	char name[NAME_BYTES];
	bool running;
	pid_t parent;
	uint32_t threads; /* in its process */
	int64_t used_ticks;
};

struct watched {
	pid_t thread, process;
	int stat;                  /* its /proc/PID/task/TID/stat, or -1 once it has ended */
	struct thread_status seen; /* at the last look */
	int64_t credit_us;
	uint64_t last_step; /* in which it is watched */
};

struct watchlist {
	pid_t self;
	int64_t tick_us;
	uint64_t step;
	size_t count;
	size_t suspect; /* the one that was last found running, which is looked at first */
	struct watched threads[MAX_THREADS];
};

/* A name may hold spaces and brackets, so the fields are counted from the last bracket. */
static bool read_status(int fd, struct thread_status *status)
{
	char line[512];
	const ssize_t bytes = pread(fd, line, sizeof(line) - 1, 0);
	long long fields[FIELD_THREADS + 1] = { 0 };

	line[bytes > 0 ? bytes : 0] = '\0';
	const char *name = strchr(line, '(');
	char *rest = strrchr(line, ')');

	if (!name || !rest || strlen(rest) < strlen(") R "))
		return false;
	*status = (struct thread_status){ .running = rest[2] == 'R' };
	memcpy(status->name, name + 1,
	       (size_t)min_u64((uint64_t)(rest - name - 1), NAME_BYTES - 1));
	rest += strlen(") R");
	for (int field = FIELD_STATE + 1; field <= FIELD_THREADS; field++)
		fields[field] = strtoll(rest, &rest, 10);
	status->parent = (pid_t)fields[FIELD_PARENT];
	status->threads = (uint32_t)fields[FIELD_THREADS];
	status->used_ticks = fields[FIELD_USER] + fields[FIELD_SYSTEM];
	return true;
}

/* Returns the descriptor of the thread's stat file, or -1. */
static int open_status(pid_t thread, struct thread_status *status)
{
	char path[PATH_BYTES];

	snprintf(path, sizeof(path), "/proc/%ld/task/%ld/stat", (long)thread, (long)thread);
	const int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0 || read_status(fd, status))
		return fd;
	close(fd);
	return -1;
}

static struct watched *find(struct watchlist *list, pid_t thread)
{
	for (size_t i = 0; i < list->count; i++)
		if (list->threads[i].thread == thread && list->threads[i].stat >= 0)
			return &list->threads[i];
	return NULL;
}

static void add_thread(struct watchlist *list, pid_t thread, pid_t process, uint64_t last_step)
{
	struct watched added = { .thread = thread,
				 .process = process,
				 .credit_us = FULL_CREDIT_US,
				 .last_step = last_step };

	if (thread == list->self || list->count == MAX_THREADS || find(list, thread))
		return;
	added.stat = open_status(thread, &added.seen);
	if (added.stat >= 0)
		list->threads[list->count++] = added;
}

/*
 * Adds the whole process of `thread`, since the thread that gets an answer may wake another to ask
 * next, as in io_uring. The listing starts with the first thread, whose id is the process's.
 */
static void add_process(struct watchlist *list, pid_t thread, uint64_t last_step)
{
	char path[PATH_BYTES];
	pid_t process = 0;
	unsigned count = 0;

	snprintf(path, sizeof(path), "/proc/%ld/task", (long)thread);
	DIR *dir = opendir(path);

	if (!dir)
		return;
	for (const struct dirent *entry; count < MAX_PROCESS_THREADS && (entry = readdir(dir));) {
		const pid_t member = (pid_t)strtol(entry->d_name, NULL, 10);

		if (!member)
			continue;
		if (count++ == 0)
			process = member;
		add_thread(list, member, process, last_step);
	}
	closedir(dir);
	add_thread(list, thread, process, last_step);
}

/*
 * A new process may be the first of a team of workers that have not yet had a processor. So its
 * parent, and the parent's children of the same name, are watched for this one step.
 */
static void add_family(struct watchlist *list, const struct thread_status *newcomer)
{
	const long parent = newcomer->parent;
	char path[PATH_BYTES], children[4096];
	struct thread_status status;

	add_process(list, newcomer->parent, list->step);
	snprintf(path, sizeof(path), "/proc/%ld/task/%ld/children", parent, parent);
	const int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return;
	const ssize_t bytes = read(fd, children, sizeof(children) - 1);
	char *rest = children;

	close(fd);
	children[bytes > 0 ? bytes : 0] = '\0';
	for (pid_t child; (child = (pid_t)strtol(rest, &rest, 10));) {
		const int stat = find(list, child) ? -1 : open_status(child, &status);

		if (stat < 0)
			continue;
		close(stat);
		if (!strcmp(status.name, newcomer->name))
			add_process(list, child, list->step);
	}
}

struct watchlist *watchlist_create(void)
{
	struct watchlist *list = calloc(1, sizeof(*list));

	if (!list)
		return NULL;
	list->self = gettid();
	list->tick_us = 1000000 / sysconf(_SC_CLK_TCK);
	add_process(list, getpid(), UINT64_MAX);
	return list;
}

void watchlist_destroy(struct watchlist *list)
{
	for (size_t i = 0; list && i < list->count; i++)
		if (list->threads[i].stat >= 0)
			close(list->threads[i].stat);
	free(list);
}

void watchlist_add(struct watchlist *list, pid_t thread)
{
	const uint64_t last_step = list->step + KEPT_STEPS;
	const struct watched *caller = find(list, thread);

	if (!caller) {
		add_process(list, thread, last_step);
		caller = find(list, thread);
		if (!caller)
			return;
		add_family(list, &caller->seen);
	}
	for (struct watched *other = list->threads; other < list->threads + list->count; other++)
		if (other->process == caller->process)
			other->last_step = max_u64(other->last_step, last_step);
}

/* Takes a new look at one thread, and adds those that its process has started since the last. */
static bool is_awaited(struct watchlist *list, struct watched *watched)
{
	const struct thread_status before = watched->seen;

	if (watched->stat < 0)
		return false;
	if (!read_status(watched->stat, &watched->seen)) {
		close(watched->stat);
		watched->stat = -1;
		return false;
	}
	watched->credit_us -= (watched->seen.used_ticks - before.used_ticks) * list->tick_us;
	if (watched->credit_us < -FULL_CREDIT_US)
		watched->credit_us = -FULL_CREDIT_US;
	if (watched->seen.threads != before.threads) {
		add_process(list, watched->thread, watched->last_step);
		for (size_t i = 0; i < list->count; i++)
			if (list->threads[i].process == watched->process)
				list->threads[i].seen.threads = watched->seen.threads;
	}
	return watched->seen.running && watched->credit_us > 0;
}

/*
 * A thread may wake one that was looked at already, and fall asleep before its own turn. So the
 * list is quiet only if a second round agrees with the first.
 */
bool watchlist_is_quiet(struct watchlist *list)
{
	for (size_t looks = 0; looks < 2 * list->count; looks++) {
		const size_t index = (list->suspect + looks) % list->count;

		if (is_awaited(list, &list->threads[index])) {
			list->suspect = index;
			return false;
		}
	}
	return true;
}

/* A thread that still runs is kept, or a busy loop would get full credit with each newcomer. */
void watchlist_step(struct watchlist *list)
{
	size_t kept = 0;

	list->step++;
	for (size_t i = 0; i < list->count; i++) {
		struct watched watched = list->threads[i];

		if (watched.stat < 0)
			continue;
		if (watched.last_step < list->step && !watched.seen.running) {
			close(watched.stat);
			continue;
		}
		if (watched.credit_us < FULL_CREDIT_US && watched.last_step >= list->step)
			watched.credit_us += STEP_CREDIT_US;
		list->threads[kept++] = watched;
	}
	list->count = kept;
}
