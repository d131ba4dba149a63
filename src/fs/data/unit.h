/* File data to and from flash: checksums, compression, and the end of a segment. */
#ifndef MAFS_FS_DATA_UNIT_H
#define MAFS_FS_DATA_UNIT_H

#include "fs/data/store.h"
#include "fs/index/change.h"

/* Appends one span of a file to a head, and stages its extents, live bytes and summaries. */
struct unit_writer {
	struct data_store *store;
	struct change *change;
	struct head *head;
	struct tag tag;
	struct span span;
	uint32_t summarised; /* the last segment; NO_SEGMENT at first */
};

/* All of the writer's span: embedded if tiny, else compressed where that pays. */
void unit_write(struct unit_writer *writer, const uint8_t *data);
/* About what unit_write() would be charged for this data, and no less unless a segment ends. */
uint64_t unit_measure(struct data_store *store, struct span span, const uint8_t *data);
/* Part of it, as it is. */
void unit_write_raw(struct unit_writer *writer, struct span span, const uint8_t *data);
/* Appends a unit's stored bytes and sets its address. The caller puts the extents. */
void unit_append(struct unit_writer *writer, struct extent *extent, const uint8_t *stored);

/*
 * These read what an extent shows, at most a piece, or a packed unit as it is stored. The extent
 * must have been looked up under this hold of the mutex, or by the writer. `once`: do not keep it
 * cached for long. -EBADMSG if it is damaged.
 */
int unit_read(struct data_store *store, const struct extent *extent, uint8_t *data, bool once);
int unit_read_packed(struct data_store *store, const struct extent *extent, uint8_t *stored);
void unit_prefetch(struct data_store *store, const struct extent *extent);

#endif
