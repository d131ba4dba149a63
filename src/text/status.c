#include "text/status.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "trace/text.h"

enum { LINE_BYTES = 2 * PATH_MAX };

void cli_say(const char *format, ...)
{
	char text[LINE_BYTES], line[TEXT_ESCAPE_BYTES * LINE_BYTES];
	va_list values;

	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	text_escape_line(line, sizeof(line), text);
	fflush(stdout);
	/* On a terminal, the message takes the place of a progress line. */
	fprintf(stderr, "%smafs: %s\n", isatty(STDERR_FILENO) ? "\r\033[K" : "", line);
}
