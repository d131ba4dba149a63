/* Turns the thread behind a FUSE request, and its inode, into an origin. Safe from any thread. */
#ifndef MAFS_FUSE_TRACE_CALLERS_H
#define MAFS_FUSE_TRACE_CALLERS_H

#include <sys/types.h>

#include "fuse/activity.h"
#include "trace/tracer.h"

struct trace_callers;

/* NULL without memory. */
struct trace_callers *trace_callers_create(struct mafs_trace *trace,
					   const struct activity *activity);
void trace_callers_destroy(struct trace_callers *callers);

/* `ino` is the file, the directory for a call on a name, or 0. */
uint32_t trace_callers_origin(struct trace_callers *callers, pid_t thread, uint64_t ino);

#endif
