/*
 * Reads a log line by line. Logs come gzipped, saved by editors, and copied from terminals or web
 * pages, so this undoes compression, UTF-16, other line ends, colour codes and no-break spaces.
 */
#ifndef MAFS_REPLAY_LINES_H
#define MAFS_REPLAY_LINES_H

#include <stddef.h>
#include <stdint.h>

enum { LINES_MAX_BYTES = 16 * 1024 * 1024 };

struct lines;

/*
 * Reads from the start of `fd`, which must be seekable, and which the caller must still close.
 * Returns 0 or a negative errno.
 */
int lines_open(int fd, struct lines **lines);
void lines_close(struct lines *lines);

struct text_line {
	char *text; /* trimmed at its end; may be changed, and lasts until the next call */
	uint64_t number;
	uint64_t file_offset; /* about how far the file has been read */
	enum {
		TEXT_WHOLE,
		TEXT_UNTERMINATED, /* the file ends within it */
		TEXT_TOO_LONG,     /* only its start is here */
		TEXT_BINARY,       /* it holds a NUL */
	} state;
};

/* Returns 1 for a line, 0 at the end of the file, or a negative errno. */
int lines_next(struct lines *lines, struct text_line *line);
/* Describes an error of these functions, as strerror() would. */
const char *lines_error_text(int error);

#endif
