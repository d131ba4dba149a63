#include "fuse/write_back.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fuse/inodes.h"
#include "fuse/refusals.h"

enum {
	START_MS = 20, /* for the kernel to act on a close or a syncfs() */
	BUSY_MS = 500, /* after so long without a page, waiting requests must be other ones */
	BULK_MS = 5000,
	LONGEST_MS = 30000, /* for a program that never stops storing */
};

/*
 * Waits until the kernel has no more mapped pages to write back. It sends the next ones as soon as
 * we answer, so it is done once no such write is in service and no request waits to be read. It
 * releases a file only after its last page, so the wait also ends when no mappable file is open.
 */
static void await_pages(struct front *front, unsigned least_ms, unsigned most_ms)
{
	struct pollfd device = { fuse_session_fd(front->session), POLLIN, 0 };
	unsigned idle_ms = 0;

	for (unsigned ms = 1; ms <= most_ms && inodes_any_mappable(front->inodes); ms++) {
		poll(NULL, 0, 1);
		idle_ms = front->write_backs.in_service ? 0 : idle_ms + 1;
		if (idle_ms >= BUSY_MS || (idle_ms && ms >= least_ms && !poll(&device, 1, 0)))
			return;
	}
}

void write_back_await(struct front *front)
{
	await_pages(front, START_MS, LONGEST_MS);
}

/* A process that waits for its own mount can become unkillable, so a child calls syncfs(). */
static void start_write_back(const struct front *front, const char *dir)
{
	const pid_t child = fork();

	if (child == 0) {
		close(fuse_session_fd(front->session));
		close(refusals_device(front->refusals));
		_exit(syncfs(open(dir, O_RDONLY | O_DIRECTORY)) != 0);
	}
	if (child > 0)
		waitpid(child, NULL, 0);
}

/*
 * Before the kernel drops a page that a program has stored to, it writes the page back and waits
 * for our reply. So when this returns, those stores have arrived.
 */
static void drop_mappable_files(struct front *front)
{
	size_t count = 0;
	uint64_t *inos = inodes_list_mappable(front->inodes, &count);

	for (size_t i = 0; i < count; i++)
		fuse_lowlevel_notify_inval_inode(front->session, inos[i], 0, 0);
	free(inos);
}

/*
 * syncfs() writes pages back in bulk, and can be left to a child. But it needs a path, and it does
 * not wait for the pages to arrive. Having the kernel drop the pages is certain to deliver them, so
 * that takes care of whatever syncfs() has left.
 */
void write_back_collect(struct front *front, const char *dir)
{
	const unsigned refused = front->write_backs.refused;

	if (front_power_lost(front))
		return;
	await_pages(front, START_MS, START_MS);
	if (dir && inodes_any_mappable(front->inodes)) {
		start_write_back(front, dir);
		await_pages(front, START_MS, BULK_MS);
	}
	drop_mappable_files(front);
	write_back_await(front);
	if (front->write_backs.refused != refused && !front_power_lost(front))
		fuse_log(FUSE_LOG_WARNING, "stores to a shared mapping are lost: the file system "
					   "is full or read-only\n");
}
