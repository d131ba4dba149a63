/*
 * A blob is a value that may be too long for one item: a link target or an xattr. It is stored as a
 * run of items with consecutive keys, all full but the last.
 */
#ifndef MAFS_FS_FILE_BLOB_H
#define MAFS_FS_FILE_BLOB_H

#include "fs/index/change.h"
#include "port/port.h"

/*
 * Stages a blob in place of any at `first`. It is made of `prefix`, which must fit one item, and
 * then `data`.
 */
void blob_put(struct change *change, struct key first, const void *prefix, size_t prefix_bytes,
	      const void *data, size_t bytes);
void blob_delete(struct change *change, struct key first);
/*
 * Copies as much as fits of the blob's bytes after the first `skip`. Returns how many such bytes
 * there are, which may be more than `capacity`, or an error. A blob that does not exist has none.
 */
ssize_t blob_get(struct index *index, struct key first, size_t skip, void *data, size_t capacity);

#endif
