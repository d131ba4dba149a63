#include "text/decoder.h"

#include <string.h>

#include "util/utf8.h"

enum { HIGH_SURROGATES = 0xd800, LOW_SURROGATES = 0xdc00, SURROGATE_BITS = 10 };

/* Each of these takes the end of the text, and returns its new end. */

/* A second CR ends a line of its own unless LF follows, so it has to wait. */
static char *put_byte(struct decoder *decoder, uint8_t byte, char *text)
{
	const unsigned returns = decoder->returns;

	decoder->returns = byte != '\r' ? 0 : returns ? 2 : 1;
	if (returns == 2 && byte != '\n')
		*text++ = '\n';
	if (!returns || (byte != '\r' && byte != '\n'))
		*text++ = (char)(byte == '\r' ? '\n' : byte);
	return text;
}

static char *put_code(struct decoder *decoder, uint32_t code, char *text)
{
	char utf8[4];
	const size_t bytes = utf8_encode(code, utf8);

	for (size_t i = 0; i < bytes; i++)
		text = put_byte(decoder, (uint8_t)utf8[i], text);
	return text;
}

/* A surrogate without its partner becomes '?'. */
static char *put_unit(struct decoder *decoder, uint32_t unit, char *text)
{
	const uint32_t high = decoder->high_surrogate;
	const uint32_t group = unit >> SURROGATE_BITS << SURROGATE_BITS;

	decoder->high_surrogate = group == HIGH_SURROGATES ? unit : 0;
	if (high && group == LOW_SURROGATES) {
		const uint32_t offset = (high - HIGH_SURROGATES) << SURROGATE_BITS | (unit - group);

		return put_code(decoder, 0x10000 + offset, text);
	}
	if (high || group == LOW_SURROGATES)
		text = put_byte(decoder, '?', text);
	if (group == HIGH_SURROGATES || group == LOW_SURROGATES)
		return text;
	return put_code(decoder, unit, text);
}

static void detect(struct decoder *decoder, uint8_t first, uint8_t second)
{
	if ((first == 0xff && second == 0xfe) || (first && !second))
		decoder->encoding = ENCODING_UTF16_LE;
	else if ((first == 0xfe && second == 0xff) || (!first && second))
		decoder->encoding = ENCODING_UTF16_BE;
	else
		decoder->encoding = ENCODING_BYTES;
}

static char *put_pair(struct decoder *decoder, uint8_t first, uint8_t second, char *text)
{
	if (decoder->encoding == ENCODING_UNKNOWN)
		detect(decoder, first, second);
	if (decoder->encoding == ENCODING_BYTES)
		return put_byte(decoder, second, put_byte(decoder, first, text));
	if (decoder->encoding == ENCODING_UTF16_LE)
		return put_unit(decoder, (uint32_t)second << 8 | first, text);
	return put_unit(decoder, (uint32_t)first << 8 | second, text);
}

static char *put_bytes(struct decoder *decoder, const uint8_t *piece, size_t bytes, char *text)
{
	if (!decoder->returns && !memchr(piece, '\r', bytes))
		return mempcpy(text, piece, bytes);
	for (size_t i = 0; i < bytes; i++)
		text = put_byte(decoder, piece[i], text);
	return text;
}

size_t decoder_feed(struct decoder *decoder, const uint8_t *piece, size_t bytes, char *text)
{
	char *end = text;
	size_t at = 0;

	if (!bytes && decoder->has_half && decoder->encoding == ENCODING_UNKNOWN) {
		decoder->has_half = false;
		end = put_byte(decoder, decoder->half, end);
	}
	for (; at < bytes && decoder->encoding != ENCODING_BYTES; at++) {
		if (decoder->has_half)
			end = put_pair(decoder, decoder->half, piece[at], end);
		decoder->half = piece[at];
		decoder->has_half = !decoder->has_half;
	}
	if (at < bytes)
		end = put_bytes(decoder, piece + at, bytes - at, end);
	return (size_t)(end - text);
}

size_t decoder_mark_bytes(const char *line, size_t bytes)
{
	static const char mark[] = "\xef\xbb\xbf";

	return bytes >= strlen(mark) && !memcmp(line, mark, strlen(mark)) ? strlen(mark) : 0;
}
