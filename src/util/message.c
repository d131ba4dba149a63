#include "util/message.h"

#include <stdarg.h>
#include <stdio.h>

int message_set(struct mafs_message *why, int error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	if (why)
		vsnprintf(why->text, sizeof why->text, format, arguments);
	va_end(arguments);
	return error;
}
