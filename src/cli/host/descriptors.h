/*
 * The open descriptors of a process, as /proc shows them. The daemon lists its own to close those
 * that it inherited, and `mafs umount` looks at the daemon's to see whether it still serves.
 */
#ifndef MAFS_CLI_HOST_DESCRIPTORS_H
#define MAFS_CLI_HOST_DESCRIPTORS_H

#include <stdbool.h>
#include <sys/types.h>

#include "util/vector.h"

struct descriptors {
	VECTOR(int);
};

/*
 * Lists this process's descriptors, but for the standard three. The list is short or empty if /proc
 * or memory is lacking.
 */
struct descriptors descriptors_list(void);
/* Closes them and frees the list. */
void descriptors_close(struct descriptors *list);
/* Tells whether the process has `path` open. False too if it has gone, or is somebody else's. */
bool descriptors_lead_to(pid_t pid, const char *path);

#endif
