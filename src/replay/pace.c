#include "replay/pace.h"

#include "replay/canon.h"
#include "util/clock.h"
#include "util/list.h"
#include "util/number.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/prctl.h>

/* At most WINDOW actions are pending, so the reader of the log is never far ahead. */
enum { WINDOW = 512, MAX_WORKERS = 64 };

/* An action that is waiting or running, with copies of its strings. */
struct job {
	struct list link;
	struct action action;
	uint32_t waits_for; /* how many earlier jobs must end first */
	bool running;
	char first_path[PATH_MAX], second_path[PATH_MAX], text[PATH_MAX];
};

struct pace {
	const struct replay_dir *dir;
	double ratio;
	uint64_t start_ns;
	pthread_mutex_t lock;      /* guards all that follows, and the tally */
	pthread_cond_t work, room; /* a job may be ready; a job has ended */
	struct replay_tally *tally;
	struct list window, spare; /* of jobs; the window is in the log's order */
	pthread_t workers[MAX_WORKERS];
	uint32_t worker_count, busy_workers, seeds;
	bool finishing;
	struct job jobs[WINDOW];
};

static bool is_transfer(const struct action *action)
{
	return action->op == OP_READ || action->op == OP_WRITE || action->op == OP_COPY;
}

static bool is_flush(const struct action *action)
{
	return action->op >= OP_FSYNC && action->op <= OP_SYNC;
}

/*
 * Tells whether the order of two actions matters for these two files. A handle must be opened
 * before it is used, and used before it is closed. Otherwise one of the actions must change
 * something, and they must meet in one file, or in paths of which one holds the other.
 */
static bool sides_conflict(const struct action *earlier, const struct side *a,
			   const struct action *later, const struct side *b)
{
	if (a->handle && a->handle == b->handle &&
	    (earlier->op == OP_OPEN || later->op == OP_CLOSE))
		return true;
	if (!action_changes(earlier) && !action_changes(later))
		return false;
	if (a->path && b->path &&
	    (canon_within(a->path, b->path) || canon_within(b->path, a->path)))
		return true;
	/* Transfers and flushes that ran at the same time in the log may do so again. */
	const bool overlapped = later->start_ns < earlier->end_ns &&
				(is_transfer(earlier) || is_flush(earlier)) &&
				(is_transfer(later) || is_flush(later));

	return a->file_id != 0 && a->file_id == b->file_id && !overlapped;
}

bool pace_must_wait(const struct action *earlier, const struct action *later)
{
	return earlier->task_id == later->task_id ||
	       sides_conflict(earlier, &earlier->first, later, &later->first) ||
	       sides_conflict(earlier, &earlier->first, later, &later->second) ||
	       sides_conflict(earlier, &earlier->second, later, &later->first) ||
	       sides_conflict(earlier, &earlier->second, later, &later->second);
}

static struct job *job_at(const struct list *link)
{
	return container_of(link, struct job, link);
}

/*
 * Of the jobs that wait for no other, returns the one that is due first, or NULL if there is none.
 */
static struct job *next_job(const struct pace *pace)
{
	struct job *next = NULL;

	list_for_each (link, &pace->window) {
		struct job *job = job_at(link);

		if (!job->running && job->waits_for == 0 &&
		    (!next || job->action.start_ns < next->action.start_ns))
			next = job;
	}
	return next;
}

/* Ends a job, and tells each later one that waited for it. */
static void retire(struct pace *pace, struct job *job)
{
	for (struct list *link = job->link.next; link != &pace->window; link = link->next)
		job_at(link)->waits_for -= pace_must_wait(&job->action, &job_at(link)->action);
	list_remove(&job->link);
	list_append(&pace->spare, &job->link);
	pthread_cond_signal(&pace->room);
}

static void *work(void *context);

static int add_worker(struct pace *pace)
{
	const int error = pthread_create(&pace->workers[pace->worker_count], NULL, work, pace);

	pace->worker_count += error == 0;
	return -error;
}

/* Is called with the lock held, and releases it while the action runs. */
static void run_job(struct pace *pace, struct job *job, struct filler *filler)
{
	/* After a fatal error only closes are carried out, to free their handles. */
	const bool wanted = !pace->tally->stopped || job->action.op == OP_CLOSE;
	struct response response = { 0 };

	job->running = true;
	/* One worker must stay free for the next job. If none can be added, that job is late. */
	if (++pace->busy_workers == pace->worker_count && pace->worker_count < MAX_WORKERS)
		add_worker(pace);
	pthread_cond_signal(&pace->work);
	pthread_mutex_unlock(&pace->lock);
	if (wanted)
		response = perform(pace->dir, filler, &job->action);
	pthread_mutex_lock(&pace->lock);
	pace->busy_workers--;
	tally_add(pace->tally, &job->action, &response);
	retire(pace, job);
}

/* A worker sleeps until the next job is due or something changes, and then runs that job. */
static void *work(void *context)
{
	struct pace *pace = context;

	/* By default the kernel may wake a sleeper 50 microseconds late. */
	prctl(PR_SET_TIMERSLACK, 1UL);
	pthread_mutex_lock(&pace->lock);
	struct filler filler = filler_make(pace->ratio, ++pace->seeds);

	while (!pace->finishing) {
		struct job *job = next_job(pace);
		const uint64_t due_ns =
			job ? pace->start_ns + min_u64(job->action.start_ns, INT64_MAX) : 0;
		const struct timespec due = clock_timespec(due_ns);

		if (!job)
			pthread_cond_wait(&pace->work, &pace->lock);
		else if (due_ns > clock_now_ns() && !pace->tally->stopped)
			pthread_cond_timedwait(&pace->work, &pace->lock, &due);
		else
			run_job(pace, job, &filler);
	}
	pthread_mutex_unlock(&pace->lock);
	filler_destroy(&filler);
	return NULL;
}

static const char *keep(char copy[PATH_MAX], const char *text)
{
	if (!text)
		return NULL;
	canon_copy(copy, text);
	return copy;
}

int pace_take(void *context, const struct action *action)
{
	struct pace *pace = context;

	pthread_mutex_lock(&pace->lock);
	while (list_is_empty(&pace->spare))
		pthread_cond_wait(&pace->room, &pace->lock);
	struct job *job = job_at(list_pop(&pace->spare));

	job->action = *action;
	job->action.first.path = keep(job->first_path, action->first.path);
	job->action.second.path = keep(job->second_path, action->second.path);
	job->action.text = keep(job->text, action->text);
	job->running = false;
	job->waits_for = 0;
	list_for_each (link, &pace->window)
		job->waits_for += pace_must_wait(&job_at(link)->action, &job->action);
	list_append(&pace->window, &job->link);
	if (job->waits_for == 0)
		pthread_cond_signal(&pace->work);
	const int error = pace->tally->stopped ? -ECANCELED : 0;

	pthread_mutex_unlock(&pace->lock);
	return error;
}

int pace_start(const struct replay_dir *dir, double ratio, struct replay_tally *tally,
	       struct pace **pace)
{
	struct pace *made = calloc(1, sizeof(*made));

	if (!made)
		return -ENOMEM;
	made->dir = dir;
	made->ratio = ratio;
	made->tally = tally;
	list_init(&made->window);
	list_init(&made->spare);
	for (size_t i = 0; i < WINDOW; i++)
		list_append(&made->spare, &made->jobs[i].link);
	pthread_mutex_init(&made->lock, NULL);
	clock_cond_init(&made->work);
	pthread_cond_init(&made->room, NULL);
	made->start_ns = clock_now_ns();
	/* The worker must not look at the pace before add_worker() has counted it. */
	pthread_mutex_lock(&made->lock);
	const int error = add_worker(made);

	pthread_mutex_unlock(&made->lock);
	if (error)
		pace_finish(made);
	else
		*pace = made;
	return error;
}

void pace_finish(struct pace *pace)
{
	pthread_mutex_lock(&pace->lock);
	while (!list_is_empty(&pace->window))
		pthread_cond_wait(&pace->room, &pace->lock);
	pace->finishing = true;
	pthread_cond_broadcast(&pace->work);
	pthread_mutex_unlock(&pace->lock);
	for (uint32_t i = 0; i < pace->worker_count; i++)
		pthread_join(pace->workers[i], NULL);
	pthread_cond_destroy(&pace->work);
	pthread_cond_destroy(&pace->room);
	pthread_mutex_destroy(&pace->lock);
	free(pace);
}
