/* Random bytes from the kernel. */
#ifndef MAFS_UTIL_ENTROPY_H
#define MAFS_UTIL_ENTROPY_H

#include <stdbool.h>
#include <stddef.h>

/* `bytes` is at most 256. Returns whether there were any to be had. */
bool entropy_fill(void *data, size_t bytes);

#endif
