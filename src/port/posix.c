/* The port to POSIX systems. Only the two hints about a thread need Linux. */
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#include "port/port.h"

#define NS_PER_SECOND UINT64_C(1000000000)

port_thread_id port_current_thread(void)
{
	return (port_thread_id)pthread_self();
}

#ifdef MAFS_ASSERT
void port_assertion_failed(const char *condition, const char *file, int line)
{
	fprintf(stderr, "mafs: %s:%d: assertion failed: %s\n", file, line, condition);
	abort();
}

/* A thread that does not hold the lock may read any value here, but never its own name. */
bool port_holds(const struct port_lock *lock)
{
	return atomic_load_explicit(&lock->holder, memory_order_relaxed) == port_current_thread();
}
#endif

/* Records that the calling thread has taken the lock, or is about to drop it. */
static void note_held(struct port_lock *lock, bool held)
{
	ASSERT(port_holds(lock) != held);
#ifdef MAFS_ASSERT
	atomic_store_explicit(&lock->holder, held ? port_current_thread() : PORT_NO_THREAD,
			      memory_order_relaxed);
#endif
}

void port_lock_init(struct port_lock *lock)
{
	pthread_mutex_init(&lock->mutex, NULL);
	atomic_init(&lock->holder, PORT_NO_THREAD);
}

void port_lock_destroy(struct port_lock *lock)
{
	pthread_mutex_destroy(&lock->mutex);
}

void port_lock(struct port_lock *lock)
{
	ASSERT(!port_holds(lock));
	pthread_mutex_lock(&lock->mutex);
	note_held(lock, true);
}

void port_unlock(struct port_lock *lock)
{
	note_held(lock, false);
	pthread_mutex_unlock(&lock->mutex);
}

void clock_cond_init(pthread_cond_t *condition)
{
	pthread_condattr_t monotonic;

	pthread_condattr_init(&monotonic);
	pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
	pthread_cond_init(condition, &monotonic);
	pthread_condattr_destroy(&monotonic);
}

void port_condition_init(struct port_condition *condition)
{
	clock_cond_init(&condition->condition);
}

void port_condition_destroy(struct port_condition *condition)
{
	pthread_cond_destroy(&condition->condition);
}

void port_wait(struct port_condition *condition, struct port_lock *lock)
{
	note_held(lock, false);
	pthread_cond_wait(&condition->condition, &lock->mutex);
	note_held(lock, true);
}

void port_wait_until(struct port_condition *condition, struct port_lock *lock, uint64_t deadline_ns)
{
	const struct timespec deadline = { (time_t)(deadline_ns / NS_PER_SECOND),
					   (long)(deadline_ns % NS_PER_SECOND) };

	note_held(lock, false);
	pthread_cond_timedwait(&condition->condition, &lock->mutex, &deadline);
	note_held(lock, true);
}

void port_wake_one(struct port_condition *condition)
{
	pthread_cond_signal(&condition->condition);
}

void port_wake_all(struct port_condition *condition)
{
	pthread_cond_broadcast(&condition->condition);
}

void port_semaphore_init(struct port_semaphore *semaphore)
{
	sem_init(&semaphore->semaphore, 0, 0);
}

void port_semaphore_destroy(struct port_semaphore *semaphore)
{
	sem_destroy(&semaphore->semaphore);
}

void port_semaphore_post(struct port_semaphore *semaphore)
{
	sem_post(&semaphore->semaphore);
}

void port_semaphore_wait(struct port_semaphore *semaphore)
{
	/* A signal handler of the program may interrupt the wait. */
	while (sem_wait(&semaphore->semaphore) != 0)
		continue;
}

int port_thread_start(struct port_thread *thread, void *(*run)(void *), void *argument)
{
	sigset_t all, callers;

	/* A new thread inherits the mask, so it never has a moment in which signals reach it. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &callers);
	const int error = pthread_create(&thread->thread, NULL, run, argument);

	pthread_sigmask(SIG_SETMASK, &callers, NULL);
	return -error;
}

void port_thread_join(struct port_thread *thread)
{
	pthread_join(thread->thread, NULL);
}

void port_thread_set_name(const char *name)
{
	prctl(PR_SET_NAME, name);
}

void port_thread_use_precise_timers(void)
{
	prctl(PR_SET_TIMERSLACK, 1UL);
}

uint64_t port_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * NS_PER_SECOND + (uint64_t)now.tv_nsec;
}

struct mafs_time port_time_of_day(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (struct mafs_time){ now.tv_sec, (uint32_t)now.tv_nsec };
}

bool port_random_bytes(void *data, size_t bytes)
{
	if (getentropy(data, bytes) == 0)
		return true;
	/* Old kernels and some sandboxes lack that call. */
	const int fd = open("/dev/urandom", O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return false;
	const bool filled = read(fd, data, bytes) == (ssize_t)bytes;

	close(fd);
	return filled;
}
