/* Response times by call, in bounded memory, and the calls that failed. */
#ifndef MAFS_REPLAY_TALLY_H
#define MAFS_REPLAY_TALLY_H

#include "replay/call_table.h"
#include "replay/perform.h"

struct distribution {
	uint64_t count, total_ns, min_ns, max_ns;
	uint64_t *buckets; /* made with the first time */
};

/* Starts as all zero. */
struct replay_tally {
	struct distribution all, by_call[CALL_TABLE_MAX];
	uint64_t bytes_read, bytes_written;
	uint64_t failures;
	struct {
		uint64_t line;
		uint32_t index;
		int error;
	} failure; /* the one that ended the replay, or else the first */
	bool stopped;
};

void tally_destroy(struct replay_tally *tally);
/* Returns -ECANCELED once the file system has failed so that going on makes no sense. */
int tally_add(struct replay_tally *tally, const struct action *action,
	      const struct response *response);

/* The least time that `percent` of the calls did not exceed, to within 1%. */
uint64_t distribution_percentile(const struct distribution *times, unsigned percent);

#endif
