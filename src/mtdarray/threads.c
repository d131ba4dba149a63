/* The executor for chips that take real time: a thread for each chip, and one that mends. */

#include "mtdarray/batch.h"
#include "mtdarray/executor.h"
#include "mtdarray/health.h"
#include "mtdarray/mend.h"
#include "mtdarray/queue.h"
#include "port/port.h"
#include "util/number.h"

/* The volume's lock guards `sleeping`, `watchers` and `stopping`. */
struct crew {
	uint64_t epoch_ns;
	struct port_thread threads[MAFS_MAX_CHIPS + 1]; /* by position, then the mender */
	uint32_t started;
	struct port_semaphore alarms[MAFS_MAX_CHIPS + 1];
	uint32_t sleeping; /* a bit for each thread that waits for its alarm */
	struct port_condition progress;
	uint32_t watchers; /* of `progress` */
	bool stopping;
};

static uint32_t mender_bit(const struct volume *volume)
{
	return UINT32_C(1) << volume->chip_count;
}

/* The sleeping threads that have work; they no longer count as sleeping. */
static uint32_t take_due(struct volume *volume)
{
	struct crew *crew = volume->executor_state;
	uint32_t due = volume->ready;

	if (!volume->mending && health_needs_mending(volume))
		due |= mender_bit(volume);
	due &= crew->sleeping;
	crew->sleeping &= ~due;
	volume->ready = 0;
	return due;
}

static void ring(struct crew *crew, uint32_t threads)
{
	for (uint32_t i = 0; threads >> i; i++) {
		if (threads >> i & 1)
			port_semaphore_post(&crew->alarms[i]);
	}
}

/* Threads are woken after the lock is dropped, so that they do not wake only to wait for it. */
static void threads_unlock(struct volume *volume)
{
	struct crew *crew = volume->executor_state;
	const uint32_t due = take_due(volume);

	port_unlock(&volume->lock);
	ring(crew, due);
}

static void tell_watchers(struct crew *crew)
{
	if (crew->watchers)
		port_wake_all(&crew->progress);
}

static void sleep_until_due(struct volume *volume, uint32_t thread)
{
	struct crew *crew = volume->executor_state;

	crew->sleeping |= UINT32_C(1) << thread;
	threads_unlock(volume);
	port_semaphore_wait(&crew->alarms[thread]);
	port_lock(&volume->lock);
}

static void *serve_chip(void *argument)
{
	struct chip *chip = argument;
	struct volume *volume = chip->volume;
	struct crew *crew = volume->executor_state;

	/* The default slack of 50 microseconds is twice a read. */
	port_thread_use_precise_timers();
	port_thread_set_name("mafs-chip");
	port_lock(&volume->lock);
	while (!crew->stopping) {
		volume->ready &= ~chip_bit(chip);
		const bool has_work = !chip->claims && batch_pick(chip, BATCH_OPS);

		tell_watchers(crew);
		if (!has_work) {
			sleep_until_due(volume, chip->position);
			continue;
		}
		threads_unlock(volume);
		batch_run(chip, crew->epoch_ns);
		port_lock(&volume->lock);
		batch_deliver(chip);
	}
	port_unlock(&volume->lock);
	return NULL;
}

static void *serve_mending(void *argument)
{
	struct volume *volume = argument;
	struct crew *crew = volume->executor_state;

	port_thread_set_name("mafs-mend");
	port_lock(&volume->lock);
	while (!crew->stopping) {
		if (mend_if_needed(volume))
			tell_watchers(crew);
		else
			sleep_until_due(volume, volume->chip_count);
	}
	port_unlock(&volume->lock);
	return NULL;
}

static void threads_stop(struct volume *volume)
{
	struct crew *crew = volume->executor_state;

	port_lock(&volume->lock);
	crew->stopping = true;
	port_unlock(&volume->lock);
	ring(crew, (UINT32_C(1) << crew->started) - 1);
	for (uint32_t i = 0; i < crew->started; i++)
		port_thread_join(&crew->threads[i]);
	for (size_t i = 0; i < COUNT_OF(crew->alarms); i++)
		port_semaphore_destroy(&crew->alarms[i]);
	port_condition_destroy(&crew->progress);
	heap_free(volume->heap, crew, sizeof *crew);
}

static int spawn_crew(struct volume *volume, struct crew *crew)
{
	int error = 0;

	for (uint32_t i = 0; i <= volume->chip_count && !error; i++) {
		if (i < volume->chip_count)
			error = port_thread_start(&crew->threads[i], serve_chip, &volume->chips[i]);
		else
			error = port_thread_start(&crew->threads[i], serve_mending, volume);
		crew->started += !error;
	}
	return error;
}

static int threads_start(struct volume *volume, uint64_t seed)
{
	struct crew *crew = heap_zalloc(volume->heap, sizeof *crew);

	(void)seed;
	if (!crew)
		return -ENOMEM;
	for (size_t i = 0; i < COUNT_OF(crew->alarms); i++)
		port_semaphore_init(&crew->alarms[i]);
	port_condition_init(&crew->progress);
	crew->epoch_ns = port_now_ns();
	volume->executor_state = crew;
	const int error = spawn_crew(volume, crew);

	if (error)
		threads_stop(volume);
	return error;
}

static uint64_t threads_now_ns(const struct volume *volume)
{
	const struct crew *crew = volume->executor_state;

	return port_now_ns() - crew->epoch_ns;
}

static void threads_await(struct volume *volume)
{
	struct crew *crew = volume->executor_state;

	ring(crew, take_due(volume));
	crew->watchers++;
	port_wait(&crew->progress, &volume->lock);
	crew->watchers--;
}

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

static void threads_claim(struct chip *chip)
{
	chip->claims++;
	while (chip->running || chip->claimed)
		threads_await(chip->volume);
	chip->claimed = true;
	threads_unlock(chip->volume);
}

static void threads_release(struct chip *chip)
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
