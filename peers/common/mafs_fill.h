/* The writes of --prefill on a peer: in the guest by its init, and on a plug-in by mafs itself. */
#ifndef MAFS_FILL_H
#define MAFS_FILL_H

#include <stdint.h>

/*
 * Writes a few MiB of noise to the file .prefill in `dir`, and syncs it: at its end until it has
 * `file_bytes`, and after that over random pieces of 4 KiB. Returns 0 or a negative errno.
 */
int fill_step(const char *dir, uint64_t file_bytes, uint64_t seed);

#endif
