/*
 * Writing to a file, for the writer. A call reserves for all of its data first, and nothing commits
 * until it ends, so its pieces reach flash in one transaction.
 */
#ifndef MAFS_FS_FILE_WRITE_H
#define MAFS_FS_FILE_WRITE_H

#include "fs/file/files.h"

/* As vfs_write(), or with `whole` as vfs_write_whole(). */
int write_file(struct file_store *files, uint64_t ino, uint64_t offset, const void *data,
	       size_t bytes, bool whole);
/* As vfs_allocate(). */
int write_allocate(struct file_store *files, struct span span, bool keep_size);

#endif
