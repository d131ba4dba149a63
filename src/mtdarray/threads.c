/* The executor for chips that take real time: a thread for each chip, and one for maintenance. */

#include "mtdarray/batch.h"
#include "mtdarray/executor.h"
#include "mtdarray/health.h"
#include "mtdarray/maintenance.h"
#include "mtdarray/queue.h"
#include "port/port.h"
#include "util/number.h"

/* The volume's lock guards `sleeping`, `watchers` and `stopping`. */
struct chip_workers {
	uint64_t epoch_ns;
	struct port_thread threads[MAFS_MAX_CHIPS + 1]; /* by position, then maintenance */
	uint32_t started;
	struct port_semaphore wakeups[MAFS_MAX_CHIPS + 1];
	uint32_t sleeping; /* a bit for each thread that waits for its wakeup */
	struct port_condition progress;
	uint32_t watchers; /* threads that wait for `progress` */
	bool stopping;
};

static uint32_t maintenance_bit(const struct volume *volume)
{
	return UINT32_C(1) << volume->chip_count;
}

/* Returns the sleeping threads that have work. The caller must wake them. */
static uint32_t take_due(struct volume *volume)
{
	struct chip_workers *workers = volume->executor_state;
	uint32_t due = volume->ready;

	ASSERT(port_holds(&volume->lock));
	if (!volume_in_maintenance(volume) && health_needs_maintenance(volume))
		due |= maintenance_bit(volume);
	due &= workers->sleeping;
	workers->sleeping &= ~due;
	volume->ready = 0;
	return due;
}

static void wake(struct chip_workers *workers, uint32_t threads)
{
	for (uint32_t i = 0; threads >> i; i++) {
		if (threads >> i & 1)
			port_semaphore_post(&workers->wakeups[i]);
	}
}

/* Threads are woken after the lock is dropped, so that they do not wake only to wait for it. */
static void threads_unlock(struct volume *volume)
{
	struct chip_workers *workers = volume->executor_state;
	const uint32_t due = take_due(volume);

	port_unlock(&volume->lock);
	wake(workers, due);
}

static void tell_watchers(struct chip_workers *workers)
{
	if (workers->watchers)
		port_wake_all(&workers->progress);
}

/*
 * A wakeup that comes between the unlock and the wait is not lost, since the semaphore counts it.
 */
static void sleep_until_due(struct volume *volume, uint32_t thread)
{
	struct chip_workers *workers = volume->executor_state;

	workers->sleeping |= UINT32_C(1) << thread;
	threads_unlock(volume);
	port_semaphore_wait(&workers->wakeups[thread]);
	port_lock(&volume->lock);
}

/*
 * A chip's thread drops the lock while its batch runs, which is what lets chips work side by side.
 */
static void *serve_chip(void *argument)
{
	struct volume_chip *chip = argument;
	struct volume *volume = chip->volume;
	struct chip_workers *workers = volume->executor_state;

	/*
	 * By default Linux may end a sleep 50 microseconds late, which is twice the time of a read.
	 */
	port_thread_use_precise_timers();
	port_thread_set_name("mafs-chip");
	port_lock(&volume->lock);
	while (!workers->stopping) {
		volume->ready &= ~chip_bit(chip);
		const bool has_work = !chip->claims && batch_pick(chip, BATCH_OPS);

		tell_watchers(workers);
		if (!has_work) {
			sleep_until_due(volume, chip->position);
			continue;
		}
		threads_unlock(volume);
		batch_run(chip, workers->epoch_ns);
		port_lock(&volume->lock);
		batch_deliver(chip);
	}
	port_unlock(&volume->lock);
	return NULL;
}

static void *serve_maintenance(void *argument)
{
	struct volume *volume = argument;
	struct chip_workers *workers = volume->executor_state;

	port_thread_set_name("mafs-maintain");
	port_lock(&volume->lock);
	while (!workers->stopping) {
		if (maintenance_run_if_needed(volume))
			tell_watchers(workers);
		else
			sleep_until_due(volume, volume->chip_count);
	}
	port_unlock(&volume->lock);
	return NULL;
}

static void threads_stop(struct volume *volume)
{
	struct chip_workers *workers = volume->executor_state;

	port_lock(&volume->lock);
	workers->stopping = true;
	port_unlock(&volume->lock);
	wake(workers, (UINT32_C(1) << workers->started) - 1);
	for (uint32_t i = 0; i < workers->started; i++)
		port_thread_join(&workers->threads[i]);
	for (size_t i = 0; i < COUNT_OF(workers->wakeups); i++)
		port_semaphore_destroy(&workers->wakeups[i]);
	port_condition_destroy(&workers->progress);
	heap_free(volume->heap, workers, sizeof *workers);
}

static int start_threads(struct volume *volume, struct chip_workers *workers)
{
	int error = 0;

	for (uint32_t i = 0; i <= volume->chip_count && !error; i++) {
		if (i < volume->chip_count)
			error = port_thread_start(&workers->threads[i], serve_chip,
						  &volume->chips[i]);
		else
			error = port_thread_start(&workers->threads[i], serve_maintenance, volume);
		workers->started += !error;
	}
	return error;
}

static int threads_start(struct volume *volume, uint64_t seed)
{
	struct chip_workers *workers = heap_zalloc(volume->heap, sizeof *workers);

	(void)seed;
	if (!workers)
		return -ENOMEM;
	for (size_t i = 0; i < COUNT_OF(workers->wakeups); i++)
		port_semaphore_init(&workers->wakeups[i]);
	port_condition_init(&workers->progress);
	workers->epoch_ns = port_now_ns();
	volume->executor_state = workers;
	const int error = start_threads(volume, workers);

	if (error)
		threads_stop(volume);
	return error;
}

static uint64_t threads_now_ns(const struct volume *volume)
{
	const struct chip_workers *workers = volume->executor_state;

	return port_now_ns() - workers->epoch_ns;
}

/* The wait drops the lock without going through threads_unlock(), so it does the waking first. */
static void threads_await(struct volume *volume)
{
	struct chip_workers *workers = volume->executor_state;

	wake(workers, take_due(volume));
	workers->watchers++;
	port_wait(&workers->progress, &volume->lock);
	workers->watchers--;
}

/* The result comes through the waiter, since another thread may free the finished request. */
static int threads_finish(struct volume *volume, struct volume_request *request)
{
	if (!request->own.pending) {
		threads_unlock(volume);
		return request->result;
	}
	struct waiter waiter = { .next = request->own.waiters };

	port_semaphore_init(&waiter.finished);
	request->own.waiters = &waiter;
	threads_unlock(volume);
	port_semaphore_wait(&waiter.finished);
	port_semaphore_destroy(&waiter.finished);
	return waiter.result;
}

static void threads_advance(struct volume *volume, uint64_t ns)
{
	(void)volume;
	(void)ns;
}

/* Counting the claim first keeps the chip's thread from starting another batch meanwhile. */
static void threads_claim(struct volume_chip *chip)
{
	chip->claims++;
	while (chip->running || chip->claimed)
		threads_await(chip->volume);
	chip->claimed = true;
	threads_unlock(chip->volume);
}

static void threads_release(struct volume_chip *chip)
{
	port_lock(&chip->volume->lock);
	chip->claimed = false;
	chip->claims--;
	chip_wake(chip);
	tell_watchers(chip->volume->executor_state);
}

const struct executor executor_threads = {
	.start = threads_start,
	.stop = threads_stop,
	.now_ns = threads_now_ns,
	.unlock = threads_unlock,
	.await = threads_await,
	.finish = threads_finish,
	.advance = threads_advance,
	.claim = threads_claim,
	.release = threads_release,
};
