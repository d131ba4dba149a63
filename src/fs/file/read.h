/* Reading a file's contents: the write buffer, then the extents, with zeros between. */
#ifndef MAFS_FS_FILE_READ_H
#define MAFS_FS_FILE_READ_H

#include "fs/format/format.h"
#include "util/list.h"

struct file_store;

enum { READ_STREAMS = 16 };

/* A place in a file that is being read in order. */
struct read_stream {
	uint64_t ino, next;
	uint64_t requested; /* reads have been started up to here */
	uint32_t window_bytes;
};

struct reads {
	struct read_stream streams[READ_STREAMS];
	uint32_t oldest;
	struct list under_way;
	struct span being_written; /* by a call that is not over yet */
};

/* Makes the reads of `span` that are under way start again, so that none sees half a call. */
void read_overtake(struct file_store *files, struct span span);

/* For the writer. Does not look at the file's size. */
int read_span(struct file_store *files, struct span span, uint8_t *data);
/* As vfs_read() and vfs_seek(), for one attempt. */
int read_file(struct file_store *files, struct span span, uint8_t *data);
int read_seek(struct file_store *files, uint64_t ino, bool hole, uint64_t *offset);
/* Forgets which files were being read in order. */
void read_forget_streams(struct file_store *files);

#endif
