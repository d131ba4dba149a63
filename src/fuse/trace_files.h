/*
 * The tracer's control files, for code that runs in the daemon and so cannot go through the mount.
 */
#ifndef MAFS_FUSE_TRACE_FILES_H
#define MAFS_FUSE_TRACE_FILES_H

#include "fuse/control_file.h"

/* Writes what reading the snapshot file `name` would give. -ENOENT if there is no such file. */
int trace_files_print(const struct served *served, const char *name, FILE *out);

#endif
