#include "util/message.h"

#include <errno.h>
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

/*
 * strerror() is not thread-safe. glibc and musl disagree on what strerror_r() returns, but both
 * support %m, so this uses that.
 */
const char *message_error_text(int error, char *buffer, size_t size)
{
	errno = -error;
	snprintf(buffer, size, "%m");
	return buffer;
}
