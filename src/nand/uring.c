#include "nand/uring.h"

#ifdef MAFS_WITH_URING

#include <errno.h>
#include <liburing.h>
#include <stdlib.h>

static bool set_up(struct uring *uring)
{
	if (uring->ring || uring->unusable)
		return !uring->unusable;
	uring->ring = malloc(sizeof(*uring->ring));
	if (uring->ring && io_uring_queue_init(STORE_MAX_TRANSFERS, uring->ring, 0) == 0)
		return true;
	free(uring->ring);
	*uring = (struct uring){ .unusable = true };
	return false;
}

/* Queues a request for each run of consecutive pages, and returns their number. */
static unsigned queue_runs(struct io_uring *ring, const struct uring_batch *batch,
			   struct iovec *vectors)
{
	unsigned requests = 0;

	for (size_t first = 0, end = 0; first < batch->count; first = end, requests++) {
		const uint64_t page = batch->pages[first].page;

		for (; end < batch->count && batch->pages[end].page == page + (end - first); end++)
			vectors[end] = (struct iovec){ batch->pages[end].data, batch->page_bytes };
		io_uring_prep_rw(batch->write ? IORING_OP_WRITEV : IORING_OP_READV,
				 io_uring_get_sqe(ring), batch->fd, &vectors[first],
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

bool uring_transfer(struct uring *uring, const struct uring_batch *batch)
{
	struct iovec vectors[STORE_MAX_TRANSFERS];
	unsigned requests, reaped = 0;
	size_t bytes = 0;
	int submitted;

	if (!set_up(uring))
		return false;
	requests = queue_runs(uring->ring, batch, vectors);
	submitted = io_uring_submit_and_wait(uring->ring, requests);
	while ((int)reaped < submitted && reap(uring->ring, &bytes))
		reaped++;
	if (reaped < requests)
		uring_close(uring);
	return bytes == batch->count * batch->page_bytes;
}

void uring_close(struct uring *uring)
{
	if (uring->ring)
		io_uring_queue_exit(uring->ring);
	free(uring->ring);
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
