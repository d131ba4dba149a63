#include "fuse/page_probe.h"

#include <pthread.h>
#include <stdlib.h>

#include "util/clock.h"

/* If the kernel's answer takes longer than this, the page is taken to be present. */
#define PATIENCE_NS (200 * NS_PER_MS)

/* The asker may give up before the kernel answers, so whichever of the two is last frees this. */
struct probe {
	pthread_mutex_t lock; /* guards the rest */
	pthread_cond_t answered;
	unsigned users; /* the asker, and the answer until it has come */
	bool absent;
};

/* Drops the lock, which the caller holds, and frees the probe if nobody else uses it. */
static void leave(struct probe *probe)
{
	const bool last = --probe->users == 0;

	pthread_mutex_unlock(&probe->lock);
	if (last) {
		pthread_cond_destroy(&probe->answered);
		pthread_mutex_destroy(&probe->lock);
		free(probe);
	}
}

static void handle_answer(fuse_req_t fuse, void *context, fuse_ino_t ino, off_t offset,
			  struct fuse_bufvec *contents)
{
	struct probe *probe = context;

	(void)ino;
	(void)offset;
	pthread_mutex_lock(&probe->lock);
	probe->absent = fuse_buf_size(contents) == 0;
	pthread_cond_signal(&probe->answered);
	leave(probe);
	fuse_reply_none(fuse);
}

void page_probe_add_handler(struct fuse_lowlevel_ops *ops)
{
	ops->retrieve_reply = handle_answer;
}

/* Asks the kernel for one byte of its cache. It sends none if the page is not there. */
bool page_probe_is_absent(struct fuse_session *session, uint64_t ino, uint64_t offset)
{
	const struct timespec due = clock_timespec(clock_now_ns() + PATIENCE_NS);
	struct probe *probe = calloc(1, sizeof(*probe));

	if (!probe)
		return false;
	pthread_mutex_init(&probe->lock, NULL);
	clock_cond_init(&probe->answered);
	pthread_mutex_lock(&probe->lock);
	probe->users = fuse_lowlevel_notify_retrieve(session, ino, 1, (off_t)offset, probe) ? 1 : 2;
	while (probe->users > 1 && !pthread_cond_timedwait(&probe->answered, &probe->lock, &due))
		;
	const bool absent = probe->absent;

	leave(probe);
	return absent;
}
