/*
 * Makes one log, as strace -f would have written it, of the files that strace -ff writes.
 *
 * The calls are put in the order that join.h describes: by when they returned, as far as -T tells,
 * but close and clone by when they began. Only the files of processes that are alive are open.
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

/* Returns a status, and warns of files that are cut short. */
int merge_logs(char *const names[], size_t count, FILE *merged);
/* Where a line of the merged log came from. It merges again, so it is for messages only. */
struct log_position merge_find_line(char *const names[], size_t count, uint64_t line);

#endif
