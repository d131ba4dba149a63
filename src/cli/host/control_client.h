/*
 * Talks to a mount's daemon through the files of DIR/.mafs, which is the only channel to it. Every
 * function but the first returns a status, and explains a DIR that is not a mafs mount, is stale,
 * or is somebody else's.
 */
#ifndef MAFS_CLI_HOST_CONTROL_CLIENT_H
#define MAFS_CLI_HOST_CONTROL_CLIENT_H

#include <jansson.h>
#include <stdbool.h>

/*
 * For an operand that may be a mount or a file: tells whether to treat it as a mount. A stale mount
 * counts, although stat() fails on it, so that the user gets the message about stale mounts.
 */
bool control_is_directory(const char *path);

/* Opens the control file `name` with the `flags` of open(2). The caller closes *fd. */
int control_open(const char *dir, const char *name, int flags, int *fd);
/* Reads a whole file. *text ends with a NUL that *bytes does not count; free() it. */
int control_read(const char *dir, const char *name, char **text, size_t *bytes);
/* The caller releases *value with json_decref(). */
int control_read_json(const char *dir, const char *name, json_t **value);
/* Sends one command, in one write, whose result is the daemon's answer. */
int control_write(const char *dir, const char *name, const char *text);

#endif
