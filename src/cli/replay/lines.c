#include "cli/replay/lines.h"

#include "util/number.h"

#include <ctype.h>
#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum { CHUNK_BYTES = 32 * 1024 };

enum encoding { ENCODING_UNKNOWN, ENCODING_UTF8, ENCODING_UTF16_LE, ENCODING_UTF16_BE };

struct lines {
	gzFile file;
	enum encoding encoding;
	bool after_return; /* the last chunk ended with a CR */
	uint64_t number, file_offset;
	char *line;
	size_t line_bytes, line_capacity;
	size_t chunk_at, chunk_bytes;
	uint8_t chunk[CHUNK_BYTES];
};

int lines_open(int fd, struct lines **lines)
{
	if (lseek(fd, 0, SEEK_SET) < 0)
		return -errno;
	const int own = dup(fd);

	if (own < 0)
		return -errno;
	struct lines *made = calloc(1, sizeof(*made));

	if (made)
		made->file = gzdopen(own, "rb");
	if (!made || !made->file) {
		free(made);
		close(own);
		return -ENOMEM;
	}
	*lines = made;
	return 0;
}

void lines_close(struct lines *lines)
{
	gzclose(lines->file);
	free(lines->line);
	free(lines);
}

/* strace escapes every byte outside ASCII, so the low half of each unit is all that matters. */
static void narrow_utf16(struct lines *lines)
{
	const size_t low = lines->encoding == ENCODING_UTF16_BE;

	lines->chunk_bytes /= 2;
	for (size_t i = 0; i < lines->chunk_bytes; i++)
		lines->chunk[i] = lines->chunk[2 * i + !low] ? '?' : lines->chunk[2 * i + low];
}

static void detect_encoding(struct lines *lines)
{
	static const struct {
		uint8_t mark[3];
		size_t mark_bytes, skip;
		enum encoding encoding;
	} marks[] = {
		{ { 0xef, 0xbb, 0xbf }, 3, 3, ENCODING_UTF8 },
		{ { 0xff, 0xfe }, 2, 1, ENCODING_UTF16_LE },
		{ { 0xfe, 0xff }, 2, 1, ENCODING_UTF16_BE },
	};
	const uint8_t *start = lines->chunk;

	lines->encoding = ENCODING_UTF8;
	if (lines->chunk_bytes < 4)
		return;
	if (start[0] && !start[1] && start[2] && !start[3])
		lines->encoding = ENCODING_UTF16_LE;
	if (!start[0] && start[1] && !start[2] && start[3])
		lines->encoding = ENCODING_UTF16_BE;
	for (size_t i = 0; i < COUNT_OF(marks); i++) {
		if (memcmp(start, marks[i].mark, marks[i].mark_bytes) == 0) {
			lines->encoding = marks[i].encoding;
			lines->chunk_at = marks[i].skip;
		}
	}
}

/* Makes one LF of each CR, CRLF, or CRCRLF from a serial line. */
static void unify_line_ends(struct lines *lines)
{
	size_t kept = lines->chunk_at;

	if (!lines->after_return && !memchr(lines->chunk, '\r', lines->chunk_bytes))
		return;
	for (size_t i = kept; i < lines->chunk_bytes; i++) {
		const uint8_t byte = lines->chunk[i];

		if (!lines->after_return || (byte != '\r' && byte != '\n'))
			lines->chunk[kept++] = byte == '\r' ? '\n' : byte;
		lines->after_return = byte == '\r';
	}
	lines->chunk_bytes = kept;
}

/* 1 if there is more text, 0 at the end. */
static int refill(struct lines *lines)
{
	errno = 0;
	const int got = gzread(lines->file, lines->chunk, CHUNK_BYTES);

	if (got < 0)
		return errno ? -errno : -EBADMSG;
	lines->file_offset = (uint64_t)gzoffset(lines->file);
	lines->chunk_at = 0;
	lines->chunk_bytes = (size_t)got;
	if (lines->encoding == ENCODING_UNKNOWN)
		detect_encoding(lines);
	if (lines->encoding != ENCODING_UTF8)
		narrow_utf16(lines);
	unify_line_ends(lines);
	return got > 0;
}

/* Keeps no more than LINES_MAX_BYTES of a line. */
static int append(struct lines *lines, const uint8_t *text, size_t bytes)
{
	const size_t kept = (size_t)min_u64(bytes, LINES_MAX_BYTES - lines->line_bytes);

	if (lines->line_bytes + kept >= lines->line_capacity) {
		const size_t capacity = 2 * (lines->line_bytes + kept) + 1;
		char *larger = realloc(lines->line, capacity);

		if (!larger)
			return -ENOMEM;
		lines->line = larger;
		lines->line_capacity = capacity;
	}
	memcpy(lines->line + lines->line_bytes, text, kept);
	lines->line_bytes += kept;
	return 0;
}

/* 1 if the line ended with a newline, 0 if with the file. */
static int gather(struct lines *lines)
{
	for (lines->line_bytes = 0;;) {
		const int more = lines->chunk_at < lines->chunk_bytes ? 1 : refill(lines);

		if (more <= 0)
			return more;
		const uint8_t *start = lines->chunk + lines->chunk_at;
		const size_t left = lines->chunk_bytes - lines->chunk_at;
		const uint8_t *newline = memchr(start, '\n', left);
		const size_t bytes = newline ? (size_t)(newline - start) : left;
		const int error = append(lines, start, bytes);

		if (error)
			return error;
		lines->chunk_at += bytes + (newline != NULL);
		if (newline)
			return 1;
	}
}

/* Takes out a terminal's colour codes. Returns the new length. */
static size_t strip_colours(char *text, size_t bytes)
{
	size_t kept = 0;

	if (!memchr(text, '\033', bytes))
		return bytes;
	for (size_t i = 0; i < bytes; i++) {
		if (text[i] != '\033')
			text[kept++] = text[i];
		else
			while (i + 1 < bytes && !isalpha((unsigned char)text[i]))
				i++;
	}
	return kept;
}

int lines_next(struct lines *lines, struct text_line *line)
{
	const int terminated = gather(lines);
	size_t bytes = lines->line_bytes;

	if (terminated < 0 || (!terminated && bytes == 0))
		return terminated;
	*line = (struct text_line){ lines->line, ++lines->number, lines->file_offset, TEXT_WHOLE };
	if (!terminated)
		line->state = TEXT_UNTERMINATED;
	else if (bytes == LINES_MAX_BYTES)
		line->state = TEXT_TOO_LONG;
	else if (memchr(line->text, '\0', bytes))
		line->state = TEXT_BINARY;
	bytes = strip_colours(line->text, bytes);
	while (bytes > 0 && isspace((unsigned char)line->text[bytes - 1]))
		bytes--;
	line->text[bytes] = '\0';
	return 1;
}
