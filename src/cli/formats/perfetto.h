/* Chrome's trace event JSON, which Perfetto opens: a track for each chip, a slice an operation. */
#ifndef MAFS_CLI_FORMATS_PERFETTO_H
#define MAFS_CLI_FORMATS_PERFETTO_H

#include "trace/flashmon.h"

void perfetto_begin(uint32_t chips, FILE *out);
void perfetto_write(const struct flashmon_line *line, FILE *out);
void perfetto_end(FILE *out);

#endif
