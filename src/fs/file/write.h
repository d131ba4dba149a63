/*
 * Writing to a file. Only the writer does this. A call makes room for all of its data first, and
 * nothing commits until it ends. So its pieces become durable together, and a cut never leaves half
 * a write.
 */
#ifndef MAFS_FS_FILE_WRITE_H
#define MAFS_FS_FILE_WRITE_H

#include "fs/file/files.h"

/* Does the work of vfs_write(), or with `whole` that of vfs_write_whole(). */
int write_file(struct file_store *files, uint64_t ino, uint64_t offset, const void *data,
	       size_t bytes, bool whole);
/*
 * Does the work of vfs_allocate(). It holds no space for later, since nothing is written in place.
 */
int write_allocate(struct file_store *files, struct span span, bool keep_size);

#endif
