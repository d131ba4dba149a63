#include "util/path_message.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "util/message.h"
#include "util/number.h"

/* However long the text is, this much room is left for the path. */
enum { LEAST_PATH_BYTES = 24 };

int path_message(struct mafs_message *why, int error, const char *path, const char *format, ...)
{
	char text[MAFS_MESSAGE_BYTES - LEAST_PATH_BYTES];
	const char *shown;
	va_list arguments;

	if (!why)
		return error;
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	shown = path + excess(strlen(path), MAFS_MESSAGE_BYTES - sizeof("...") - strlen(text));
	while (shown != path && (*shown & 0xc0) == 0x80) /* within a UTF-8 character */
		shown++;
	message_set(why, error, "%s%s%s", shown == path ? "" : "...", shown, text);
	for (char *at = why->text; *at; at++)
		if ((unsigned char)*at < ' ')
			*at = '?';
	return error;
}
