#include "replay/lines.h"

#include "text/decoder.h"
#include "util/number.h"
#include "util/vector.h"

#include <ctype.h>
#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum { CHUNK_BYTES = 32 * 1024 };

struct lines {
	gzFile file;
	struct decoder decoder;
	uint64_t number, file_offset;
	VECTOR(char) line;
	size_t chunk_at, chunk_bytes;
	char chunk[DECODER_ROOM(CHUNK_BYTES)];
};

int lines_open(int fd, struct lines **lines)
{
	if (lseek(fd, 0, SEEK_SET) < 0)
		return -errno;
	/* gzclose() closes its descriptor, so it gets a copy. zlib also reads plain files. */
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
	vector_free(&lines->line, NULL);
	free(lines);
}

/* Decodes the next chunk of the file. Returns 1, 0 at the end, or a negative errno. */
static int refill(struct lines *lines)
{
	uint8_t piece[CHUNK_BYTES];

	errno = 0;
	const int got = gzread(lines->file, piece, CHUNK_BYTES);

	if (got < 0)
		return errno ? -errno : -EBADMSG;
	lines->file_offset = (uint64_t)gzoffset(lines->file);
	lines->chunk_at = 0;
	lines->chunk_bytes = decoder_feed(&lines->decoder, piece, (size_t)got, lines->chunk);
	return got > 0 || lines->chunk_bytes > 0;
}

/* Keeps no more than LINES_MAX_BYTES of a line. */
static int append(struct lines *lines, const char *text, size_t bytes)
{
	const size_t kept = (size_t)min_u64(bytes, LINES_MAX_BYTES - lines->line.count);

	/* The extra byte is for the NUL that lines_next() adds. */
	if (vector_reserve(&lines->line, NULL, lines->line.count + kept + 1))
		return -ENOMEM;
	memcpy(lines->line.items + lines->line.count, text, kept);
	lines->line.count += kept;
	return 0;
}

/* Collects one line. Returns 1 if a newline ended it, 0 if the file did, or a negative errno. */
static int gather(struct lines *lines)
{
	for (lines->line.count = 0;;) {
		const int more = lines->chunk_at < lines->chunk_bytes ? 1 : refill(lines);

		if (more <= 0)
			return more;
		const char *start = lines->chunk + lines->chunk_at;
		const size_t left = lines->chunk_bytes - lines->chunk_at;
		const char *newline = memchr(start, '\n', left);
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

/*
 * Turns no-break spaces into plain ones. strace would have escaped one in a name, so these come
 * from a mail or a web page that the log was copied from.
 */
static size_t fold_no_break_spaces(char *text, size_t bytes)
{
	size_t kept = 0;

	if (!memchr(text, '\xa0', bytes))
		return bytes;
	for (size_t i = 0; i < bytes; i++) {
		const bool no_break = i + 1 < bytes && !memcmp(text + i, "\xc2\xa0", 2);

		text[kept++] = (char)(no_break ? ' ' : text[i]);
		i += no_break;
	}
	return kept;
}

/* The state is judged on the raw line, before colours and spaces are taken out of it. */
int lines_next(struct lines *lines, struct text_line *line)
{
	const int terminated = gather(lines);
	size_t bytes = lines->line.count;

	if (terminated < 0 || (!terminated && bytes == 0))
		return terminated;
	*line = (struct text_line){ lines->line.items, ++lines->number, lines->file_offset,
				    TEXT_WHOLE };
	if (!terminated)
		line->state = TEXT_UNTERMINATED;
	else if (bytes == LINES_MAX_BYTES)
		line->state = TEXT_TOO_LONG;
	else if (memchr(line->text, '\0', bytes))
		line->state = TEXT_BINARY;
	bytes = fold_no_break_spaces(line->text, strip_colours(line->text, bytes));
	while (bytes > 0 && isspace((unsigned char)line->text[bytes - 1]))
		bytes--;
	line->text[bytes] = '\0';
	line->text += decoder_mark_bytes(line->text, bytes);
	return 1;
}

const char *lines_error_text(int error)
{
	return error == -EBADMSG ? "its gzip data is damaged" : strerror(-error);
}
