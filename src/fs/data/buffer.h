/*
 * File data that has been written but not yet given a place on flash: one range in each chunk.
 * A write removes the extents that it replaces at once, so a range here never overlaps an extent.
 * Only the writer changes the buffer.
 */
#ifndef MAFS_FS_DATA_BUFFER_H
#define MAFS_FS_DATA_BUFFER_H

#include "fs/core/keymap.h"
#include "fs/flash/head.h"
#include "fs/format/format.h"

struct data_store;

struct write_buffer {
	struct keymap map; /* by inode and chunk number */
	struct list by_age, spare;
	uint32_t chunks;
	uint64_t bytes;
	uint8_t *scratch;
};

void buffer_init(struct write_buffer *buffer);
void buffer_destroy(struct data_store *store);
/* Room for a piece or a packed unit, for the writer; NULL without memory. */
uint8_t *buffer_scratch(struct data_store *store);

/* Sets *found to the first buffered range that overlaps `span`, and returns its data; or NULL. */
const uint8_t *buffer_first(const struct data_store *store, struct span span, struct span *found);
uint64_t buffer_bytes_in(const struct data_store *store, struct span span);
bool buffer_looks_compressible(const struct data_store *store);

/* Makes room for `span`, flushing the oldest data if need be, so that buffer_store() cannot fail.
 */
int buffer_prepare(struct data_store *store, struct span span);
/* The span must touch or overlap any range that its chunks hold. */
void buffer_store(struct data_store *store, struct span span, const uint8_t *data);
/* What buffer_drop() would take away: a hole within one range becomes zeros instead. */
uint64_t buffer_droppable(const struct data_store *store, struct span span);
void buffer_drop(struct data_store *store, struct span span);

/* Sends a long run that `span` has just extended on its way, so that the chips start early. */
int buffer_stream(struct data_store *store, struct span span);
/* Appends everything to a head. */
int buffer_flush(struct data_store *store, struct head *head);

#endif
