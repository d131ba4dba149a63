#include "fuse/trace_callers.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/number.h"

enum { CALLERS = 64, COMM_BYTES = 17, PROC_PATH_BYTES = 32 };

/*
 * A thread's name changes at exec, which FUSE does not report: in `dd > file` the shell's child
 * opens the file and dd writes it. Reading the name for every request would be too slow. So it is
 * read after any pause long enough for an exec, and otherwise at intervals that grow with the
 * thread's age.
 */
#define EXEC_NS (500 * NS_PER_US)
#define LONGEST_TRUST_NS (20 * NS_PER_MS)

/* What is remembered of a thread that has sent requests. Its id selects the entry. */
struct calling_thread {
	/* These three are read without the lock. At worst a race makes a name one request late. */
	_Atomic uint64_t answer; /* the thread in the upper half, its process in the lower */
	_Atomic uint64_t last_ns, trusted_until_ns;
	pthread_mutex_t lock; /* guards the rest */
	pid_t thread;
	int comm; /* its /proc/PID/comm, or -1; unreadable once the thread has gone */
	uint64_t first_ns;
};

struct trace_callers {
	struct mafs_trace *trace;
	const struct activity *activity;
	struct calling_thread threads[CALLERS];
};

struct trace_callers *trace_callers_create(struct mafs_trace *trace,
					   const struct activity *activity)
{
	struct trace_callers *callers = calloc(1, sizeof(*callers));

	if (!callers)
		return NULL;
	callers->trace = trace;
	callers->activity = activity;
	for (size_t i = 0; i < CALLERS; i++) {
		pthread_mutex_init(&callers->threads[i].lock, NULL);
		callers->threads[i].comm = -1;
	}
	return callers;
}

void trace_callers_destroy(struct trace_callers *callers)
{
	for (size_t i = 0; callers && i < CALLERS; i++) {
		if (callers->threads[i].comm >= 0)
			close(callers->threads[i].comm);
		pthread_mutex_destroy(&callers->threads[i].lock);
	}
	free(callers);
}

static bool read_comm(const struct calling_thread *caller, char name[COMM_BYTES])
{
	const ssize_t bytes = caller->comm < 0 ? -1 : pread(caller->comm, name, COMM_BYTES, 0);

	if (bytes > 0)
		name[bytes - 1] = '\0'; /* the kernel's newline */
	return bytes > 0;
}

/* Gives the entry to another thread. Its comm file stays open, so that reading again is cheap. */
static void switch_thread(struct calling_thread *caller, pid_t thread, uint64_t now_ns)
{
	char path[PROC_PATH_BYTES];

	if (caller->comm >= 0)
		close(caller->comm);
	snprintf(path, sizeof(path), "/proc/%ld/comm", (long)thread);
	caller->comm = open(path, O_RDONLY | O_CLOEXEC);
	caller->thread = thread;
	caller->first_ns = now_ns;
}

/* Reads the thread's name, gets its origin from the tracer, and sets how long to trust that. */
static uint32_t identify(struct mafs_trace *trace, struct calling_thread *caller, pid_t thread,
			 uint64_t now_ns)
{
	char name[COMM_BYTES];

	pthread_mutex_lock(&caller->lock);
	bool known = caller->thread == thread && read_comm(caller, name);

	if (!known) {
		switch_thread(caller, thread, now_ns);
		known = read_comm(caller, name);
	}
	const uint32_t process = trace_process(trace, known ? name : "(unknown)", (uint32_t)thread);

	caller->trusted_until_ns =
		now_ns + min_u64(excess(now_ns, caller->first_ns) / 4, LONGEST_TRUST_NS);
	caller->answer = (uint64_t)thread << 32 | process;
	pthread_mutex_unlock(&caller->lock);
	return process;
}

/* The usual case is a busy thread whose name is still trusted, and that takes no lock. */
static uint32_t process_of(struct trace_callers *callers, pid_t thread)
{
	struct calling_thread *caller = &callers->threads[thread % CALLERS];
	const uint64_t now_ns = activity_recent_ns(callers->activity), answer = caller->answer;
	const bool trusted = answer >> 32 == (uint64_t)thread &&
			     now_ns < caller->trusted_until_ns &&
			     now_ns - caller->last_ns < EXEC_NS;

	atomic_store_explicit(&caller->last_ns, now_ns, memory_order_relaxed);
	return trusted ? (uint32_t)answer : identify(callers->trace, caller, thread, now_ns);
}

uint32_t trace_callers_origin(struct trace_callers *callers, pid_t thread, uint64_t ino)
{
	if (!trace_is_running(callers->trace))
		return TRACE_ORIGIN_NONE;
	/* No thread: write-back of a mapping, or a process in a namespace that we cannot see. */
	const uint32_t process = thread > 0 ? process_of(callers, thread)
					    : trace_process(callers->trace, "(kernel)", 0);

	return trace_origin(callers->trace, process, ino);
}
