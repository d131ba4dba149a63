#include "text/quote.h"

#include <ctype.h>
#include <string.h>

bool quote_is_needed(const char *word)
{
	for (const char *at = word; *at; at++)
		if (!isalnum((unsigned char)*at) && !strchr("%+,-./:=@_", *at))
			return true;
	return !*word;
}

void quote_print(const char *word, FILE *out)
{
	if (!quote_is_needed(word)) {
		fputs(word, out);
		return;
	}
	fputc('\'', out);
	for (; *word; word++) {
		if (*word == '\'')
			fputs("'\\''", out);
		else
			fputc(*word, out);
	}
	fputc('\'', out);
}
