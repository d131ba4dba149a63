/* A value too long for an item, a link target or an xattr: a run of items, all full but the last.
 */
#ifndef MAFS_FS_FILE_BLOB_H
#define MAFS_FS_FILE_BLOB_H

#include "fs/index/change.h"
#include "port/port.h"

/* Stages `prefix`, which fits an item, and then `data`; in place of any blob at `first`. */
void blob_put(struct change *change, struct key first, const void *prefix, size_t prefix_bytes,
	      const void *data, size_t bytes);
void blob_delete(struct change *change, struct key first);
/* Copies what fits of the bytes after `skip`, and returns how many there are. */
ssize_t blob_get(struct index *index, struct key first, size_t skip, void *data, size_t capacity);

#endif
