/* The lines of a text file, whatever its compression, encoding, line ends and colours. */
#ifndef MAFS_REPLAY_LINES_H
#define MAFS_REPLAY_LINES_H

#include <stddef.h>
#include <stdint.h>

enum { LINES_MAX_BYTES = 16 * 1024 * 1024 };

struct lines;

/* Reads from the start of `fd`, which must be seekable and stays the caller's. */
int lines_open(int fd, struct lines **lines);
void lines_close(struct lines *lines);

struct text_line {
	char *text; /* without white space at its end; the caller's until the next call */
	uint64_t number;
	uint64_t file_offset; /* about how far the file has been read */
	enum {
		TEXT_WHOLE,
		TEXT_UNTERMINATED, /* the file ends within it */
		TEXT_TOO_LONG,     /* only its start is here */
		TEXT_BINARY,
	} state;
};

/* 1 for a line, 0 at the end, or a negative errno. */
int lines_next(struct lines *lines, struct text_line *line);
/* The words for an error of these functions. */
const char *lines_error_text(int error);

#endif
