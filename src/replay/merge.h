/*
 * strace -ff writes a file for each process. This merges them into the one log that strace -f would
 * have written.
 *
 * Calls are put in the order that join.h describes: by when they returned, as far as -T tells, but
 * close and clone by when they began. A file is open only while its process is alive, so there may
 * be more files than the limit on descriptors.
 */
#ifndef MAFS_REPLAY_MERGE_H
#define MAFS_REPLAY_MERGE_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

struct log_position {
	const char *name;
	uint64_t line;
};

/*
 * Writes the merged log to `merged`. It refuses files whose times are missing or too coarse to
 * order them, and warns of any that are cut short. Returns a status.
 */
int merge_logs(char *const names[], size_t count, FILE *merged);
/*
 * Finds where a line of the merged log came from. It repeats the merge, so use it for errors only.
 */
struct log_position merge_find_line(char *const names[], size_t count, uint64_t line);

#endif
