#include "cli/status.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

enum { LINE_BYTES = 2 * PATH_MAX, ESCAPE_BYTES = 4 };

void cli_say(const char *format, ...)
{
	char text[LINE_BYTES], line[ESCAPE_BYTES * LINE_BYTES];
	size_t used = 0;
	va_list values;

	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	for (const char *at = text; *at; at++) {
		const unsigned char byte = (unsigned char)*at;

		if (byte < ' ' || byte == 0x7f)
			used += (size_t)snprintf(line + used, ESCAPE_BYTES + 1, "\\x%02x", byte);
		else
			line[used++] = *at;
	}
	line[used] = '\0';
	fflush(stdout);
	/* On a terminal, the message takes the place of a progress line. */
	fprintf(stderr, "%smafs: %s\n", isatty(STDERR_FILENO) ? "\r\033[K" : "", line);
}
