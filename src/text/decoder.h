/*
 * Turns a text file, piece by piece, into UTF-8 whose lines end with LF.
 *
 * The file must begin with ASCII or a byte order mark, by which UTF-16 is known; the bytes of any
 * other file pass as they are. Its lines may end with LF, CR, CRLF, or a serial line's CRCRLF.
 *
 * It does not use iconv, which would do only the UTF-16 part. glibc loads that converter from a
 * module at run time, so on a small system without those modules iconv_open() would fail.
 */
#ifndef MAFS_TEXT_DECODER_H
#define MAFS_TEXT_DECODER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The most text that a piece of `bytes` can give. */
#define DECODER_ROOM(bytes) (2 * (bytes) + 8)

/* Zero it to begin. */
struct decoder {
	enum { ENCODING_UNKNOWN, ENCODING_BYTES, ENCODING_UTF16_LE, ENCODING_UTF16_BE } encoding;
	bool has_half; /* of a pair of bytes; at the end, of a file that is cut short */
	uint8_t half;
	uint32_t high_surrogate; /* or 0 */
	unsigned returns;        /* CRs just before, up to two */
};

/* Returns the length of the text, which may be 0. A piece of no bytes ends the file. */
size_t decoder_feed(struct decoder *decoder, const uint8_t *piece, size_t bytes, char *text);

/* The length of the byte order mark that begins a line, or 0. Joined files have several. */
size_t decoder_mark_bytes(const char *line, size_t bytes);

#endif
