/* A transaction's header and records: the totals, the usage deltas, then the edits. */
#ifndef MAFS_FS_FORMAT_RECORD_H
#define MAFS_FS_FORMAT_RECORD_H

#include "fs/format/format.h"

/* Removes the items from `key` up to position `last` of its inode; then puts `value`, if any. */
struct edit {
	struct key key;
	uint64_t last;
	const uint8_t *value; /* NULL: none */
	uint32_t bytes;
};

/*
 * Where the records lie, from the transaction's start. The first `lead_bytes` follow the header
 * and the rest follow the data, so that replay finds a small transaction's in its first page.
 */
struct record_layout {
	uint32_t lead_bytes, tail_offset, tail_bytes, total_bytes;
};

struct record_layout record_layout(uint32_t record_bytes, uint32_t data_bytes);

/* Sets header->crc, which covers the header and `records`. */
void transaction_encode_header(const struct shape *shape, struct transaction_header *header,
			       const uint8_t *records, uint8_t *page);
/* Checks the magic number, the place and the sizes, but not the checksum. */
int transaction_decode_header(const struct shape *shape, const uint8_t *page, uint32_t address,
			      struct transaction_header *header);
uint32_t transaction_crc(const struct shape *shape, const struct transaction_header *header,
			 const uint8_t *records);

void totals_write(struct writer *writer, const struct totals *totals, const struct wear *wear);
void totals_read(struct reader *reader, const struct shape *shape, struct totals *totals,
		 struct wear *wear);

/* A run of deltas ends with usage_delta_write_end(). Reading returns false there or on failure. */
void usage_delta_write(struct writer *writer, const struct usage_delta *delta);
void usage_delta_write_end(struct writer *writer);
bool usage_delta_read(struct reader *reader, const struct shape *shape, struct usage_delta *delta);

void edit_write(struct writer *writer, struct key previous, const struct edit *edit);
/* Reads the edit after `edit`, which is zero at first. False at the end or on failure. */
bool edit_read(struct reader *reader, struct edit *edit);

#endif
