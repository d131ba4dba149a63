/*
 * Tracing for programs that use the library directly: make a tracer, put it in
 * mafs_mount_options.trace, and save its log for `mafs report`. A tracer lives in RAM, outside the
 * mount's allocator, and causes no flash operation. Its functions are safe from any thread.
 */
#ifndef MAFS_TRACE_H
#define MAFS_TRACE_H

#include <mafs/mafs.h>
#include <stdio.h>

enum { MAFS_TRACE_DEFAULT_EVENTS = 1 << 18, MAFS_TRACE_MAX_EVENTS = 1 << 25 };

/* Keeps the newest `events` operations of these chips; 0 means the default. -EINVAL, -ENOMEM. */
MAFS_API int mafs_trace_create(const struct mafs_array *array, uint32_t events,
			       struct mafs_trace **trace) MAFS_REVISED(mafs_trace_create);
/* After the unmount. `trace` may be NULL. */
MAFS_API void mafs_trace_destroy(struct mafs_trace *trace);

/* Writes Flashmon's temporal log, a line for each operation kept, in order of time. */
MAFS_API int mafs_trace_write_log(struct mafs_trace *trace, FILE *out);

#endif
