#include "cli/profile_text.h"

#include <errno.h>
#include <stdbool.h>

#include "util/bytes.h"
#include "util/number.h"

enum encoding { UTF8, UTF16_LE, UTF16_BE };

/* A profile begins with ASCII, so a zero byte gives UTF-16 away without a byte order mark. */
static enum encoding encoding_of(const uint8_t *data, size_t bytes)
{
	if (bytes < 2)
		return UTF8;
	if (data[1] == 0 || (data[0] == 0xff && data[1] == 0xfe))
		return UTF16_LE;
	return data[0] == 0 || (data[0] == 0xfe && data[1] == 0xff) ? UTF16_BE : UTF8;
}

/* A byte that begins no sequence is taken as Latin-1. */
static uint32_t next_utf8(struct reader *reader)
{
	const uint8_t lead = read_u8(reader);
	const unsigned more = lead >= 0xe0 ? 2 : lead >= 0xc2;
	struct reader ahead = *reader;
	uint32_t code = more ? lead & 0x1fU : lead;

	for (unsigned i = 0; i < more; i++) {
		const uint8_t next = read_u8(&ahead);

		if ((next & 0xc0) != 0x80)
			return lead;
		code = code << 6 | (next & 0x3fU);
	}
	*reader = ahead;
	return code;
}

static uint32_t next_code(struct reader *reader, enum encoding encoding)
{
	uint32_t unit;

	if (encoding == UTF8)
		return next_utf8(reader);
	unit = read_u16(reader);
	return encoding == UTF16_LE ? unit : (unit & 0xff) << 8 | unit >> 8;
}

static char fold(uint32_t code)
{
	static const struct {
		uint16_t first, last;
		char ascii;
	} forms[] = {
		{ '\n', '\n', '\n' },    { '\r', '\r', '\n' },    { 0x01, 0x1f, ' ' },
		{ 0xa0, 0xa0, ' ' },     { 0x2000, 0x200f, ' ' }, { 0x202f, 0x202f, ' ' },
		{ 0x3000, 0x3000, ' ' }, { 0xfeff, 0xfeff, ' ' }, { 0x2010, 0x2013, '-' },
		{ '\'', '\'', '"' },     { 0x2018, 0x201f, '"' }, { 0xb5, 0xb5, 'u' },
		{ 0x39c, 0x39c, 'u' },   { 0x3bc, 0x3bc, 'u' },
	};

	for (size_t i = 0; i < COUNT_OF(forms); i++)
		if (code >= forms[i].first && code <= forms[i].last)
			return forms[i].ascii;
	if (code >= 'A' && code <= 'Z')
		code += 'a' - 'A';
	return (char)(code <= '~' ? code : '?');
}

int profile_text_fold(const uint8_t *data, size_t bytes, char *text)
{
	const enum encoding encoding = encoding_of(data, bytes);
	struct reader reader = reader_over(data, bytes);
	bool after_return = false;

	while (reader.left) {
		const uint32_t code = next_code(&reader, encoding);

		if (!code)
			return -EILSEQ;
		if (code != '\n' || !after_return)
			*text++ = fold(code);
		after_return = code == '\r';
	}
	*text = '\0';
	return 0;
}
