/*
 * The library never prints, so a call that fails explains itself in one line that it hands back.
 * The line says what went wrong, and then what to do about it.
 */
#ifndef MAFS_UTIL_MESSAGE_H
#define MAFS_UTIL_MESSAGE_H

#include <mafs/mafs.h>

/* Returns `error`, so that a caller can `return message_set(...)`. `why` may be NULL. */
int message_set(struct mafs_message *why, int error, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* The words for a negative errno value, in `buffer`. Any thread may call it. */
const char *message_error_text(int error, char *buffer, size_t size);

#endif
