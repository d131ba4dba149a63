/* A transaction's header and records: the totals, the usage deltas, then the edits. */
#ifndef MAFS_FS_FORMAT_RECORD_H
#define MAFS_FS_FORMAT_RECORD_H

#include "fs/format/format.h"

/*
 * An edit removes the items from `key` up to position `last` of the same inode, and then puts
 * `value` at `key` if there is one. It says what the items become, so applying it reads nothing.
 */
struct edit {
	struct key key;
	uint64_t last;
	const uint8_t *value; /* is NULL if the edit only removes */
	uint32_t bytes;
};

/*
 * This says where the records lie, counted from the transaction's start. The first `lead_bytes`
 * follow the header and the rest follow the data. So if the records are few, rolling forward finds
 * them all in the first page, however much data the transaction carries.
 */
struct record_layout {
	uint32_t lead_bytes, tail_offset, tail_bytes, total_bytes;
};

struct record_layout record_layout(uint32_t record_bytes, uint32_t data_bytes);

/* Writes the header to `page`, after setting header->crc to cover the header and `records`. */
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

/*
 * A run of deltas must end with usage_delta_write_end(). usage_delta_read() returns false at that
 * mark, and also when the reader fails.
 */
void usage_delta_write(struct writer *writer, const struct usage_delta *delta);
void usage_delta_write_end(struct writer *writer);
bool usage_delta_read(struct reader *reader, const struct shape *shape, struct usage_delta *delta);

void edit_write(struct writer *writer, struct key previous, const struct edit *edit);
/*
 * Reads the edit that follows `edit`, which must be all zero at first. Returns false at the end,
 * and also when the reader fails. The value points into the reader's bytes.
 */
bool edit_read(struct reader *reader, struct edit *edit);

#endif
