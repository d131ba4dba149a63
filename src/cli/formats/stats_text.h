/*
 * Prints the figures of stats_json() as text on standard output, each line with a label in front.
 * `mafs stat` and `mafs run` each pick the parts that suit them.
 */
#ifndef MAFS_CLI_FORMATS_STATS_TEXT_H
#define MAFS_CLI_FORMATS_STATS_TEXT_H

#include <jansson.h>
#include <stdbool.h>

/* Prints what the volume is, what it holds, how worn it is and what its mount cost. */
void stats_print_volume(const json_t *stats);
/*
 * Prints the memory in use, the bytes that programs moved, and a row of operations for each chip.
 */
void stats_print_traffic(const json_t *stats);
/* Prints a row of percentiles for each kind of call that was made. */
void stats_print_calls(const json_t *stats);
/* These print a line or two, or none if they have nothing to say. */
void stats_print_busy(const json_t *stats);
void stats_print_limit(const json_t *stats);
void stats_print_amplification(const json_t *stats);
void stats_print_compression(const json_t *stats);
void stats_print_lifetime(const json_t *stats);
/* Prints a line for each thing that is wrong, such as a dead chip, and nothing if all is well. */
void stats_print_trouble(const json_t *stats);

/* What to tell the user once a bus has been found to be the limit. */
const char *stats_bus_limit_text(const json_t *stats);

#endif
