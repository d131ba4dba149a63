/* One transaction on flash: reading its records, and laying them out for writing. */
#ifndef MAFS_FS_COMMIT_TRANSACTION_H
#define MAFS_FS_COMMIT_TRANSACTION_H

#include "fs/flash/flash.h"
#include "fs/format/record.h"

struct transaction {
	struct transaction_header header;
	uint8_t *records; /* header.record_bytes of them, on the heap; or NULL */
};

/* Returns the pages that a transaction takes on flash, without its padding. */
uint32_t transaction_pages(const struct flash *flash, const struct transaction_header *header);
/*
 * Returns how many of those are read in rolling forward, which skips the pages that hold only data.
 */
uint32_t transaction_reads(const struct flash *flash, const struct transaction_header *header);

/*
 * Reads only the header at page `address`. Gives -ENODATA if that page is erased, -ENOMSG if it
 * holds something else, and -EBADMSG if it cannot be read.
 */
int transaction_peek(struct flash *flash, uint32_t address, struct transaction_header *header);
/*
 * Reads the records for transaction->header, and verifies their checksum. After a success the
 * caller must call transaction_free().
 */
int transaction_load(struct flash *flash, struct transaction *transaction);
void transaction_free(struct flash *flash, struct transaction *transaction);
/* Returns a reader that stands at the first edit, past the totals and the usage deltas. */
struct reader transaction_edits(const struct flash *flash, const struct transaction *transaction);

/* Holds a head at `place` for up to `bytes`, ready for the transaction's data to be appended. */
int transaction_begin(struct flash *flash, struct head *head, struct place place, uint32_t bytes);
/* Adds the header and the records around that data. The checksums are filled in here. */
int transaction_finish(struct flash *flash, struct head *head, struct transaction *transaction);

#endif
