/* One transaction on flash: reading its records, and laying them out for writing. */
#ifndef MAFS_FS_STORE_TRANSACTION_H
#define MAFS_FS_STORE_TRANSACTION_H

#include "fs/format/record.h"
#include "fs/store/log.h"

struct transaction {
	struct transaction_header header;
	uint8_t *records; /* header.record_bytes of them, on the heap; or NULL */
};

uint32_t transaction_pages(const struct mafs *fs, const struct transaction_header *header);
/* The pages that replay reads of it. */
uint32_t transaction_reads(const struct mafs *fs, const struct transaction_header *header);

/*
 * Reads only the header at page `address`. -ENODATA if that page is erased, -ENOMSG if it holds
 * something else, and -EBADMSG if it cannot be read.
 */
int transaction_peek(struct mafs *fs, uint32_t address, struct transaction_header *header);
/* Reads and checks the records for transaction->header. */
int transaction_load(struct mafs *fs, struct transaction *transaction);
void transaction_free(struct mafs *fs, struct transaction *transaction);
/* A reader at the first edit. */
struct reader transaction_edits(const struct mafs *fs, const struct transaction *transaction);

/* Holds a head at `place` for up to `bytes`, ready for the transaction's data to be appended. */
int transaction_begin(struct mafs *fs, struct head *head, struct place place, uint32_t bytes);
/* Adds the header and the records around that data. The checksums are filled in here. */
int transaction_finish(struct mafs *fs, struct head *head, struct transaction *transaction);

#endif
