/*
 * Writes flash operations as Chrome's trace event JSON, which the Perfetto viewer opens. Each chip
 * is a track, and each operation a slice of it. The output is streamed: call perfetto_begin(), then
 * perfetto_write() for each operation, and perfetto_end() to make the JSON whole.
 */
#ifndef MAFS_CLI_FORMATS_PERFETTO_H
#define MAFS_CLI_FORMATS_PERFETTO_H

#include "trace/flashmon.h"

void perfetto_begin(uint32_t chips, FILE *out);
void perfetto_write(const struct flashmon_line *line, FILE *out);
void perfetto_end(FILE *out);

#endif
