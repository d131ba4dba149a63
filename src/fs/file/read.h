/*
 * Reading a file's contents. Each byte comes from the write buffer or from an extent, or else is a
 * zero.
 */
#ifndef MAFS_FS_FILE_READ_H
#define MAFS_FS_FILE_READ_H

#include "fs/format/format.h"
#include "util/list.h"

struct file_store;

enum { READ_STREAMS = 16 };

/*
 * A stream is a place in a file that is being read in order. Its window, which is how far it is
 * read ahead, grows for as long as that goes on.
 */
struct read_stream {
	uint64_t ino, next;
	uint64_t requested; /* reads have been started up to here */
	uint32_t window_bytes;
};

struct reads {
	struct read_stream streams[READ_STREAMS];
	uint32_t oldest;
	struct list under_way;
	struct span being_written; /* what a write that is not over yet covers */
};

/* Makes the reads of `span` that are under way start again, so that none sees half a call. */
void read_overtake(struct file_store *files, struct span span);

/* Reads a span for the writer, whom nothing can overtake. It does not look at the file's size. */
int read_span(struct file_store *files, struct span span, uint8_t *data);
/*
 * These make one attempt at vfs_read() and vfs_seek(). They give -EAGAIN if a change got in the
 * way, and the caller then tries again.
 */
int read_file(struct file_store *files, struct span span, uint8_t *data);
int read_seek(struct file_store *files, uint64_t ino, bool hole, uint64_t *offset);
/* Forgets which files were being read in order. */
void read_forget_streams(struct file_store *files);

#endif
