/*
 * To drop a page the kernel must lock it, and the writer keeps a page locked until our reply if it
 * has filled only a part and the rest was not cached. Such a page is never read as it is, so it is
 * left out, but not every kernel can tell us of it. So each drop has a thread of its own, and the
 * reply waits until that thread has either finished or fallen asleep in the kernel.
 */
#include "fuse/refusals.h"

#include <linux/fuse.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "fuse/page_probe.h"
#include "util/clock.h"
#include "util/number.h"

/* A thread that is found asleep at this many looks in a row is taken to be waiting for us. */
enum { ASLEEP_LOOKS = 5 };
#define LOOK_PAUSE_NS NS_PER_MS

struct refusals {
	struct fuse_session *session;
	bool serial;
	int second_device;    /* of the same session, or -1 */
	pthread_mutex_t lock; /* guards the rest, and the state of each drop */
	pthread_cond_t finished;
	unsigned running;
	bool stopped;
};

/* One request to the kernel to drop a range of pages, and the thread that makes it. */
struct drop {
	struct refusals *refusals;
	uint64_t ino, offset;
	size_t bytes;
	pid_t thread;             /* set just before it asks the kernel */
	bool finished, abandoned; /* whoever sets the second of these frees the drop */
};

/* Opens another descriptor for the same session, which let_go_of_first_device() needs. */
static int open_second_device(struct fuse_session *session)
{
	const int fd = open("/dev/fuse", O_RDWR | O_CLOEXEC);
	uint32_t first = (uint32_t)fuse_session_fd(session);

	if (fd < 0 || !ioctl(fd, FUSE_DEV_IOC_CLONE, &first))
		return fd;
	close(fd);
	return -1;
}

struct refusals *refusals_create(struct fuse_session *session, bool serial)
{
	struct refusals *refusals = calloc(1, sizeof(*refusals));

	if (!refusals)
		return NULL;
	refusals->session = session;
	refusals->serial = serial;
	refusals->second_device = open_second_device(session);
	pthread_mutex_init(&refusals->lock, NULL);
	clock_cond_init(&refusals->finished);
	return refusals;
}

int refusals_device(const struct refusals *refusals)
{
	return refusals->second_device;
}

/*
 * If the daemon is killed, the write ends and unlocks its page only when the descriptor that it
 * came from is closed. A thread that waited for the page while holding that descriptor would wait
 * for ever and could not be killed. So the thread takes a private table, with the second one in its
 * place.
 */
static void let_go_of_first_device(const struct refusals *refusals)
{
	if (refusals->second_device >= 0 && !unshare(CLONE_FILES))
		dup3(refusals->second_device, fuse_session_fd(refusals->session), O_CLOEXEC);
}

static void *run_drop(void *context)
{
	struct drop *drop = context;
	struct refusals *refusals = drop->refusals;

	let_go_of_first_device(refusals);
	pthread_mutex_lock(&refusals->lock);
	drop->thread = gettid();
	pthread_mutex_unlock(&refusals->lock);
	fuse_lowlevel_notify_inval_inode(refusals->session, drop->ino, (off_t)drop->offset,
					 (off_t)drop->bytes);
	pthread_mutex_lock(&refusals->lock);
	drop->finished = true;
	if (drop->abandoned)
		free(drop);
	refusals->running--;
	pthread_cond_broadcast(&refusals->finished);
	pthread_mutex_unlock(&refusals->lock);
	return NULL;
}

/*
 * Whether the thread is in uninterruptible sleep, as it is when it waits for a page's lock. Without
 * /proc this says yes, which turns the wait for the thread into a plain timeout.
 */
static bool is_asleep_in_kernel(pid_t thread)
{
	char path[64], line[128] = "";

	snprintf(path, sizeof(path), "/proc/self/task/%d/stat", (int)thread);
	const int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return true;
	const char *name_end = read(fd, line, sizeof(line) - 1) > 0 ? strrchr(line, ')') : NULL;

	close(fd);
	return !name_end || !strncmp(name_end, ") D", strlen(") D"));
}

/* Waits until the drop has finished or seems to be waiting for our reply. The lock is held. */
static void await_drop(struct refusals *refusals, const struct drop *drop)
{
	for (unsigned looks = 0; !drop->finished && looks < ASLEEP_LOOKS;) {
		const struct timespec due = clock_timespec(clock_now_ns() + LOOK_PAUSE_NS);

		if (pthread_cond_timedwait(&refusals->finished, &refusals->lock, &due))
			looks = drop->thread && is_asleep_in_kernel(drop->thread) ? looks + 1 : 0;
	}
}

/* If no thread can be started the pages stay, since dropping them from here could deadlock. */
static void drop_pages(struct refusals *refusals, uint64_t ino, uint64_t offset, size_t bytes)
{
	struct drop *drop = malloc(sizeof(*drop));
	pthread_t thread;

	if (!drop)
		return;
	*drop = (struct drop){ .refusals = refusals, .ino = ino, .offset = offset, .bytes = bytes };
	pthread_mutex_lock(&refusals->lock);
	if (!refusals->stopped && !pthread_create(&thread, NULL, run_drop, drop)) {
		pthread_detach(thread);
		refusals->running++;
		await_drop(refusals, drop);
		drop->abandoned = !drop->finished;
	}
	if (!drop->abandoned)
		free(drop);
	pthread_mutex_unlock(&refusals->lock);
}

/* Leaves out a partly written last page if the kernel says that it would not be read anyway. */
void refusals_drop_pages(struct refusals *refusals, uint64_t ino, uint64_t offset, size_t bytes)
{
	const uint64_t page_bytes = (uint64_t)sysconf(_SC_PAGESIZE), end = offset + bytes;
	const uint64_t last_page = (end - 1) / page_bytes * page_bytes;
	const bool ends_in_part = end - max_u64(offset, last_page) < page_bytes;

	if (ends_in_part && !refusals->serial &&
	    page_probe_is_absent(refusals->session, ino, last_page))
		bytes = (size_t)excess(last_page, offset);
	if (bytes)
		drop_pages(refusals, ino, offset, bytes);
}

void refusals_stop(struct refusals *refusals)
{
	pthread_mutex_lock(&refusals->lock);
	refusals->stopped = true;
	while (refusals->running)
		pthread_cond_wait(&refusals->finished, &refusals->lock);
	pthread_mutex_unlock(&refusals->lock);
}

void refusals_destroy(struct refusals *refusals)
{
	if (!refusals)
		return;
	if (refusals->second_device >= 0)
		close(refusals->second_device);
	pthread_cond_destroy(&refusals->finished);
	pthread_mutex_destroy(&refusals->lock);
	free(refusals);
}
