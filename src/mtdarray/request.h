/* A request to the volume. The caller owns the memory, so queueing one allocates nothing. */
#ifndef MAFS_MTDARRAY_REQUEST_H
#define MAFS_MTDARRAY_REQUEST_H

#include <mafs/mafs.h>
#include <stdatomic.h>

#include "util/list.h"

/* The volume's own part of a page that is being read. */
struct page_private {
	struct volume_page *next; /* in a chip's queue */
	struct volume_request *request;
	uint64_t ready_ns;
	uint16_t row;
	uint16_t helpers; /* members whose pages a repair still needs, a bit for each */
	uint8_t member;   /* that holds the page */
	uint8_t repair;   /* enum repair_flag */
	bool checked;     /* was weak, and parity has been asked for a second opinion */
};

/* One page of a request. `origin` and `cause` say whom the operation is charged to. */
struct volume_page {
	uint8_t *data;
	uint32_t origin; /* for tracing */
	enum mafs_cause cause;
	/*
	 * Out, for a read: 0; -EUCLEAN if the data is right but should be moved (many corrected
	 * bits, or an unreadable page repaired from parity); or an error.
	 */
	int result;
	struct page_private own;
};

/* The volume's own part of a request. */
struct request_private {
	struct list link;
	struct volume_request *followers;     /* reads that wait for this write */
	struct volume_request *next_follower; /* of the same write */
	struct waiter *waiters;
	struct carry *carry; /* what earlier requests put in the first row */
	uint64_t sequence, submitted_ns, ready_ns;
	uint32_t segment;
	uint32_t first, end; /* pages within the segment */
	uint32_t parts;      /* unfinished: pages of a read, chips of a write */
	uint16_t members;    /* that a write uses, a bit for each */
	atomic_bool pending;
};

struct volume_request {
	enum mafs_op_kind kind;
	uint32_t address; /* the first page, or the segment for an erase */
	uint32_t count;   /* pages, all in one segment; 1 for an erase, whose `data` is unused */
	struct volume_page *pages;
	int result; /* out: 0, or the first error other than -EUCLEAN */
	struct request_private own;
};

#endif
