#include "util/utf8.h"

#include <stdbool.h>

static size_t length_by_lead(uint8_t lead)
{
	if (lead < 0x80)
		return 1;
	if (lead < 0xc0 || lead >= 0xf8)
		return 0;
	return lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

static size_t length_by_code(uint32_t code)
{
	return code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
}

static bool is_character(uint32_t code)
{
	return code < 0xd800 || (code >= 0xe000 && code <= 0x10ffff);
}

size_t utf8_decode(const char *text, size_t bytes, uint32_t *code)
{
	const uint8_t *at = (const uint8_t *)text;
	const size_t length = length_by_lead(at[0]);

	if (!length || length > bytes)
		return 0;
	*code = length == 1 ? at[0] : at[0] & (0x7fU >> length);
	for (size_t i = 1; i < length; i++) {
		if ((at[i] & 0xc0) != 0x80)
			return 0;
		*code = *code << 6 | (at[i] & 0x3fU);
	}
	return length == length_by_code(*code) && is_character(*code) ? length : 0;
}

size_t utf8_encode(uint32_t code, char *text)
{
	static const uint8_t leads[] = { 0, 0, 0xc0, 0xe0, 0xf0 };
	const size_t length = length_by_code(code);

	for (size_t i = length - 1; i > 0; i--, code >>= 6)
		text[i] = (char)(0x80 | (code & 0x3f));
	text[0] = (char)(leads[length] | code);
	return length;
}
