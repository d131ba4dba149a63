/* A request to the volume. The caller owns the memory, so queueing one allocates nothing. */
#ifndef MAFS_MTDARRAY_REQUEST_H
#define MAFS_MTDARRAY_REQUEST_H

#include <mafs/mafs.h>

struct volume_page {
	uint8_t *data;
	uint32_t origin; /* for tracing */
	enum mafs_cause cause;
	/*
	 * Out, for a read: 0; -EUCLEAN if the data is right but should be moved (many corrected
	 * bits, or an unreadable page repaired from parity); or an error.
	 */
	int result;
};

struct volume_request {
	enum mafs_op_kind kind;
	uint32_t address; /* the first page, or the segment for an erase */
	uint32_t count;   /* pages, all in one segment; 1 for an erase, whose `data` is unused */
	struct volume_page *pages;
	int result; /* out: 0, or the first error other than -EUCLEAN */
};

#endif
