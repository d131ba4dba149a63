/* Which blocks to trace, from the user's words. */
#ifndef MAFS_TRACE_FILTER_H
#define MAFS_TRACE_FILTER_H

#include "trace/tracer.h"

/*
 * Reads "all", "chip=N", "chips=A-B", "block=N" or "blocks=A-B"; a space may stand for the "=".
 * -EINVAL and why, also if `shape` has no such chip or block.
 */
int trace_filter_parse(const char *text, const struct trace_shape *shape, struct trace_range *range,
		       struct mafs_message *why);

#endif
