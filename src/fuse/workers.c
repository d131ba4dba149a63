#include "fuse/workers.h"

#include <errno.h>
#include <linux/fuse.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "fuse/activity.h"
#include "fuse/control.h"
#include "fuse/latency.h"
#include "fuse/time_width.h"
#include "util/clock.h"

struct workers {
	struct fuse_session *session;
	const struct served *served;
	struct timekeeper *keeper;
	unsigned most_threads;
	int ended_fd;
	atomic_bool stopping;
	atomic_uint free_threads;
	pthread_mutex_t lock; /* guards the rest */
	pthread_t threads[WORKERS_MAX];
	unsigned thread_count;
};

/* Reads and serves requests until it is stopped, or until the kernel ends the session. */
static void *work(void *context);

/* Starts one more worker. Returns 0 or a positive errno, which is EAGAIN at the limit. */
static int add_thread(struct workers *workers)
{
	int error = EAGAIN;

	pthread_mutex_lock(&workers->lock);
	if (workers->thread_count < workers->most_threads && !workers->stopping) {
		workers->free_threads++;
		error = pthread_create(&workers->threads[workers->thread_count], NULL, work,
				       workers);
		if (error)
			workers->free_threads--;
		else
			workers->thread_count++;
	}
	pthread_mutex_unlock(&workers->lock);
	return error;
}

/* These two enclose the service of a request that a program waits for. */
static void enter(struct workers *workers, struct request_visit *visit,
		  const struct fuse_in_header *header)
{
	activity_enter(workers->served->activity,
		       header->opcode == FUSE_READ || header->opcode == FUSE_WRITE);
	if (workers->keeper)
		timekeeper_enter(workers->keeper, visit, header);
	latency_begin(workers->served->latencies, header->opcode);
}

static void leave(struct workers *workers, struct request_visit *visit)
{
	latency_end();
	if (workers->keeper)
		timekeeper_leave(workers->keeper, visit);
	activity_leave(workers->served->activity);
}

/* The last free thread starts another before it serves, so that one is always reading requests. */
static void serve(struct workers *workers, const struct fuse_buf *buffer)
{
	const struct fuse_in_header *header = buffer->mem;
	const uint32_t opcode = header->opcode;
	/* No program waits for these, so a burst of them needs no more threads. */
	const bool awaited = opcode != FUSE_FORGET && opcode != FUSE_BATCH_FORGET &&
			     opcode != FUSE_RELEASE && opcode != FUSE_RELEASEDIR &&
			     opcode != FUSE_NOTIFY_REPLY;
	const bool counts = awaited && header->nodeid && !control_owns(header->nodeid);
	struct request_visit visit;

	if (awaited && --workers->free_threads == 0)
		add_thread(workers);
	if (counts)
		enter(workers, &visit, header);
	if (!time_width_refuses(workers->session, buffer))
		fuse_session_process_buf(workers->session, buffer);
	if (counts)
		leave(workers, &visit);
	if (awaited)
		workers->free_threads++;
}

static void *work(void *context)
{
	struct workers *workers = context;
	struct fuse_buf buffer = { 0 };

	while (!workers->stopping) {
		const int bytes = fuse_session_receive_buf(workers->session, &buffer);

		if (bytes > 0) {
			serve(workers, &buffer);
		} else if (bytes != -EINTR) {
			eventfd_write(workers->ended_fd, 1);
			break;
		}
	}
	free(buffer.mem);
	return NULL;
}

/* The handler does nothing. The signal serves only to make a blocked read return EINTR. */
static void wake(int signal_number)
{
	(void)signal_number;
}

struct workers *workers_start(struct fuse_session *session, const struct served *served,
			      struct timekeeper *keeper, unsigned most_threads)
{
	const struct sigaction interrupting = { .sa_handler = wake };
	struct workers *workers = calloc(1, sizeof(*workers));
	sigset_t urgent;

	if (!workers)
		return NULL;
	sigaction(SIGURG, &interrupting, NULL);
	sigemptyset(&urgent);
	sigaddset(&urgent, SIGURG);
	pthread_sigmask(SIG_UNBLOCK, &urgent, NULL);
	workers->session = session;
	workers->served = served;
	workers->keeper = keeper;
	workers->most_threads = most_threads;
	pthread_mutex_init(&workers->lock, NULL);
	workers->ended_fd = eventfd(0, EFD_CLOEXEC);
	const int error = workers->ended_fd < 0 ? errno : add_thread(workers);

	if (!error)
		return workers;
	workers_stop(workers);
	errno = error;
	return NULL;
}

int workers_ended_fd(const struct workers *workers)
{
	return workers->ended_fd;
}

void workers_stop(struct workers *workers)
{
	const struct timespec pause = clock_timespec(200 * NS_PER_US);

	pthread_mutex_lock(&workers->lock);
	workers->stopping = true;
	pthread_mutex_unlock(&workers->lock);
	/* A signal that comes just before the thread starts to wait is lost, so it is repeated. */
	for (unsigned i = 0; i < workers->thread_count; i++) {
		while (pthread_tryjoin_np(workers->threads[i], NULL) == EBUSY) {
			pthread_kill(workers->threads[i], SIGURG);
			nanosleep(&pause, NULL);
		}
	}
	if (workers->ended_fd >= 0)
		close(workers->ended_fd);
	pthread_mutex_destroy(&workers->lock);
	free(workers);
}
