/* A failure's line that begins with the name of a file. */
#ifndef MAFS_UTIL_PATH_MESSAGE_H
#define MAFS_UTIL_PATH_MESSAGE_H

#include <mafs/mafs.h>

/*
 * As message_set(), with `path` put directly before the text. A path that is too long loses its
 * front, so that the remedy is never cut off. Control characters become '?'.
 */
int path_message(struct mafs_message *why, int error, const char *path, const char *format, ...)
	__attribute__((format(printf, 4, 5)));

#endif
