/* File data to and from flash: checksums, compression, and the end of a segment. */
#ifndef MAFS_FS_DATA_UNIT_H
#define MAFS_FS_DATA_UNIT_H

#include "fs/data/store.h"
#include "fs/index/change.h"

/*
 * A unit writer appends one span of a file to a head, and stages its extents, live bytes and
 * summaries. Errors go into its change.
 */
struct unit_writer {
	struct data_store *store;
	struct change *change;
	struct head *head;
	struct tag tag;
	struct span span;
	uint32_t summarised; /* the last segment given a summary; NO_SEGMENT at first */
};

/*
 * Writes all of the writer's span. It is embedded in the tree if it is tiny, and otherwise
 * compressed where that pays.
 */
void unit_write(struct unit_writer *writer, const uint8_t *data);
/*
 * Returns about what unit_write() would be charged for this data. The real charge is no higher,
 * unless a segment ends within the data.
 */
uint64_t unit_measure(struct data_store *store, struct span span, const uint8_t *data);
/* Writes a part of the writer's span without compressing it. */
void unit_write_raw(struct unit_writer *writer, struct span span, const uint8_t *data);
/* Appends a unit's stored bytes and sets its address. The caller puts the extents. */
void unit_append(struct unit_writer *writer, struct extent *extent, const uint8_t *stored);

/*
 * unit_read() reads what an extent shows, which must be at most a piece. unit_read_packed() reads a
 * packed unit as it is stored. Both give -EBADMSG if the data is damaged.
 *
 * The extent must have been looked up under this hold of the mutex, or by the writer, or its
 * segment might have been erased since. With `once`, the pages are the first to be evicted
 * afterwards.
 */
int unit_read(struct data_store *store, const struct extent *extent, uint8_t *data, bool once);
int unit_read_packed(struct data_store *store, const struct extent *extent, uint8_t *stored);
/* Starts to read the extent's pages, and does not wait. */
void unit_prefetch(struct data_store *store, const struct extent *extent);

#endif
