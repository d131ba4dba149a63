/*
 * Reads values out of the JSON of a mount's `stats` and `trace` files. Nothing here fails: a figure
 * that a mount does not have reads as zero, so callers need no checks of their own.
 */
#ifndef MAFS_CLI_FORMATS_STATS_QUERY_H
#define MAFS_CLI_FORMATS_STATS_QUERY_H

#include <jansson.h>
#include <stdint.h>

#include "trace/tracer.h"

/*
 * `path` is keys joined by dots, such as "ops.reads". What is missing or null gives NULL or 0. The
 * value still belongs to `stats`.
 */
json_t *stats_at(const json_t *stats, const char *path);
double stats_real(const json_t *stats, const char *path);
uint64_t stats_count(const json_t *stats, const char *path);
/* Gives "" for what is missing or is not a string. */
const char *stats_string(const json_t *stats, const char *path);
/* Whether the mount is on the virtual clock. */
bool stats_are_virtual(const json_t *stats);

/* The number and size of the chips that `trace` describes. No field is zero, so each can divide. */
struct trace_shape stats_shape(const json_t *trace);

#endif
