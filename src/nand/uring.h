/*
 * Batches of page transfers through io_uring. One thread uses a ring at a time.
 *
 * One system call then moves a whole batch, even if its pages are scattered over the image. It is
 * only a faster way: containers often forbid io_uring, and a build may leave it out.
 */
#ifndef MAFS_NAND_URING_H
#define MAFS_NAND_URING_H

#include "nand/store.h"

/* All zero is a ring that is set up at its first use. */
struct uring {
	struct uring_queues *ring;
	bool unusable;
};

struct uring_batch {
	int fd; /* the same in all of a ring's batches */
	bool write;
	uint64_t base; /* the offset of page 0 */
	uint32_t page_bytes;
	const struct transfer *pages;
	size_t count;
};

/*
 * Whether every byte was moved. If not, because io_uring is forbidden or for any other reason, the
 * caller repeats the batch with plain calls, which also tell what is wrong.
 */
bool uring_transfer(struct uring *uring, const struct uring_batch *batch);
void uring_close(struct uring *uring);

#endif
