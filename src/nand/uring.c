#include "nand/uring.h"

#ifdef MAFS_WITH_URING

#include <errno.h>
#include <fcntl.h>
#include <liburing.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct uring_queues {
	struct io_uring queues;
	int fd;
};

/*
 * The ring gets a descriptor of its own, by opening the file again. When a process is killed, the
 * kernel takes some time to close its ring, and a shared descriptor would keep the image locked.
 */
static struct uring_queues *create_ring(int fd)
{
	struct uring_queues *ring = malloc(sizeof(*ring));
	char path[32];

	if (!ring)
		return NULL;
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	ring->fd = open(path, (fcntl(fd, F_GETFL) & O_ACCMODE) | O_CLOEXEC);
	if (ring->fd >= 0 && io_uring_queue_init(STORE_MAX_TRANSFERS, &ring->queues, 0) == 0)
		return ring;
	if (ring->fd >= 0)
		close(ring->fd);
	free(ring);
	return NULL;
}

/* Queues a request for each run of consecutive pages, and returns their number. */
static unsigned queue_runs(struct uring_queues *ring, const struct uring_batch *batch,
			   struct iovec *vectors)
{
	unsigned requests = 0;

	for (size_t first = 0, end = 0; first < batch->count; first = end, requests++) {
		const uint64_t page = batch->pages[first].page;

		for (; end < batch->count && batch->pages[end].page == page + (end - first); end++)
			vectors[end] = (struct iovec){ batch->pages[end].data, batch->page_bytes };
		io_uring_prep_rw(batch->write ? IORING_OP_WRITEV : IORING_OP_READV,
				 io_uring_get_sqe(&ring->queues), ring->fd, &vectors[first],
				 (unsigned)(end - first), batch->base + page * batch->page_bytes);
	}
	return requests;
}

/* Waits for one request and adds what it moved to *bytes. False if the ring is broken. */
static bool reap(struct io_uring *ring, size_t *bytes)
{
	struct io_uring_cqe *completion = NULL;
	int error;

	do
		error = io_uring_wait_cqe(ring, &completion);
	while (error == -EINTR || error == -EAGAIN);
	if (error)
		return false;
	if (completion->res > 0)
		*bytes += (size_t)completion->res;
	io_uring_cqe_seen(ring, completion);
	return true;
}

/* A ring that cannot be set up, or that loses a request, is closed and never tried again. */
bool uring_transfer(struct uring *uring, const struct uring_batch *batch)
{
	struct iovec vectors[STORE_MAX_TRANSFERS];
	unsigned requests, reaped = 0;
	size_t bytes = 0;
	int submitted;

	if (!uring->ring && !uring->unusable)
		uring->ring = create_ring(batch->fd);
	uring->unusable = !uring->ring;
	if (!uring->ring)
		return false;
	requests = queue_runs(uring->ring, batch, vectors);
	submitted = io_uring_submit_and_wait(&uring->ring->queues, requests);
	while ((int)reaped < submitted && reap(&uring->ring->queues, &bytes))
		reaped++;
	if (reaped < requests)
		uring_close(uring);
	return bytes == batch->count * batch->page_bytes;
}

void uring_close(struct uring *uring)
{
	if (uring->ring) {
		io_uring_queue_exit(&uring->ring->queues);
		close(uring->ring->fd);
		free(uring->ring);
	}
	*uring = (struct uring){ .unusable = true };
}

#else

bool uring_transfer(struct uring *uring, const struct uring_batch *batch)
{
	(void)uring;
	(void)batch;
	return false;
}

void uring_close(struct uring *uring)
{
	(void)uring;
}

#endif
