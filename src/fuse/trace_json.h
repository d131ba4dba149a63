/* The tracer's totals, and the lifetime, as JSON. Each returns NULL without memory. */
#ifndef MAFS_FUSE_TRACE_JSON_H
#define MAFS_FUSE_TRACE_JSON_H

#include <jansson.h>

#include "trace/lifetime.h"
#include "trace/tracer.h"

/* The content of the control file `trace`. */
json_t *trace_json(struct mafs_trace *trace);

json_t *trace_counts_json(const uint64_t ops[TRACE_KINDS]);
json_t *trace_percentiles_json(const struct histogram *histogram);

/* The value of "lifetime" in `stat` and `run`. Its "text" is the line to print. */
json_t *lifetime_json(const struct lifetime_input *input);

#endif
