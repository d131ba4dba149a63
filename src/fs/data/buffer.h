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
/*
 * Returns the writer's scratch buffer, which holds a piece or a packed unit, or NULL if there is no
 * memory. A flush overwrites it.
 */
uint8_t *buffer_scratch(struct data_store *store);

/* Sets *found to the first buffered range that overlaps `span`, and returns its data; or NULL. */
const uint8_t *buffer_first(const struct data_store *store, struct span span, struct span *found);
uint64_t buffer_bytes_in(const struct data_store *store, struct span span);
/* Guesses from the oldest chunk whether the buffered data will be compressed. */
bool buffer_looks_compressible(const struct data_store *store);

/*
 * Makes room for `span`, flushing the oldest data if need be, so that buffer_store() cannot fail.
 */
int buffer_prepare(struct data_store *store, struct span span);
/*
 * Copies data into the buffer, after buffer_prepare(). A chunk holds only one range, so the span
 * must touch or overlap any range that its chunks hold already.
 */
void buffer_store(struct data_store *store, struct span span, const uint8_t *data);
/* Returns the bytes that buffer_drop() would take away. That is 0 for a span inside one range. */
uint64_t buffer_droppable(const struct data_store *store, struct span span);
/*
 * Takes away the buffered bytes in `span`. A range cannot be split, so a span inside one becomes
 * zeros.
 */
void buffer_drop(struct data_store *store, struct span span);

/*
 * If `span` has just extended a long run, sends that run to the data head, so that the chips start
 * early.
 */
int buffer_stream(struct data_store *store, struct span span);
/*
 * Appends all buffered data to a head, in the order of the files and offsets, and puts its extents.
 */
int buffer_flush(struct data_store *store, struct head *head);

#endif
