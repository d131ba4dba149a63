#include "cli/options/profile_text.h"

#include <string.h>

#include "util/number.h"
#include "util/utf8.h"

static char fold(uint32_t code)
{
	static const struct {
		uint16_t first, last;
		char ascii;
	} forms[] = {
		{ '\n', '\n', '\n' },    { 0x01, 0x1f, ' ' },     { 0xa0, 0xa0, ' ' },
		{ 0x2000, 0x200f, ' ' }, { 0x202f, 0x202f, ' ' }, { 0x3000, 0x3000, ' ' },
		{ 0xfeff, 0xfeff, ' ' }, { 0x2010, 0x2013, '-' }, { '\'', '\'', '"' },
		{ 0x2018, 0x201f, '"' }, { 0xb5, 0xb5, 'u' },     { 0x39c, 0x39c, 'u' },
		{ 0x3bc, 0x3bc, 'u' },
	};

	for (size_t i = 0; i < COUNT_OF(forms); i++)
		if (code >= forms[i].first && code <= forms[i].last)
			return forms[i].ascii;
	if (code >= 'A' && code <= 'Z')
		code += 'a' - 'A';
	return (char)(code <= '~' ? code : '?');
}

void profile_text_fold(char *text)
{
	const char *end = text + strlen(text);

	for (const char *at = text; at < end;) {
		uint32_t code = 0;
		const size_t bytes = utf8_decode(at, (size_t)(end - at), &code);

		/* A byte that is not valid UTF-8 is taken as Latin-1. */
		*text++ = fold(bytes ? code : (uint8_t)*at);
		at += bytes ? bytes : 1;
	}
	*text = '\0';
}
