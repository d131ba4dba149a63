/*
 * File data that has been written but not yet given a place on flash: one range in each block.
 * A write removes the extents that it replaces at once, so a range here never overlaps an extent.
 * Only the writer changes the buffer.
 */
#ifndef MAFS_FS_FILE_BUFFER_H
#define MAFS_FS_FILE_BUFFER_H

#include "fs/format/format.h"
#include "fs/store/keymap.h"
#include "fs/store/log.h"

struct buffer {
	struct keymap map; /* by inode and block number */
	struct list by_age, spare;
	uint32_t blocks;
	uint64_t bytes;
	uint8_t *scratch;
};

void buffer_init(struct buffer *buffer);
void buffer_destroy(struct mafs *fs);
/* Room for a piece or a packed unit, for the writer; NULL without memory. */
uint8_t *buffer_scratch(struct mafs *fs);

/* Sets *found to the first buffered range that overlaps `span`, and returns its data; or NULL. */
const uint8_t *buffer_first(const struct mafs *fs, struct span span, struct span *found);
uint64_t buffer_bytes_in(const struct mafs *fs, struct span span);
bool buffer_looks_compressible(const struct mafs *fs);

/* Makes room for `span`, flushing the oldest data if need be, so that buffer_store() cannot fail.
 */
int buffer_prepare(struct mafs *fs, struct span span);
/* The span must touch or overlap any range that its blocks hold. */
void buffer_store(struct mafs *fs, struct span span, const uint8_t *data);
/* What buffer_drop() would take away: a hole within one range becomes zeros instead. */
uint64_t buffer_droppable(const struct mafs *fs, struct span span);
void buffer_drop(struct mafs *fs, struct span span);

/* Sends a long run that `span` has just extended on its way, so that the chips start early. */
int buffer_stream(struct mafs *fs, struct span span);
/* Appends everything to a head. */
int buffer_flush(struct mafs *fs, struct head *head);

#endif
