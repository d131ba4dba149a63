/*
 * Talks to a mount through the files of DIR/.mafs. Every function but the first returns a status,
 * and explains a DIR that is not a mafs mount, is stale, or is somebody else's.
 */
#ifndef MAFS_CLI_HOST_CONTROL_CLIENT_H
#define MAFS_CLI_HOST_CONTROL_CLIENT_H

#include <jansson.h>
#include <stdbool.h>

/* For a DIR|FILE operand: whether `path` should be taken for the DIR. */
bool control_is_directory(const char *path);

/* `flags` are open(2)'s. */
int control_open(const char *dir, const char *name, int flags, int *fd);
/* Reads a whole file. *text ends with a NUL that *bytes does not count; free() it. */
int control_read(const char *dir, const char *name, char **text, size_t *bytes);
int control_read_json(const char *dir, const char *name, json_t **value);
/* Sends one command. */
int control_write(const char *dir, const char *name, const char *text);

#endif
