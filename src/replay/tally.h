/*
 * Counts the response times of a replay by call, and the calls that failed. Times go into buckets
 * of a fixed relative width, so percentiles take the same memory however long the log is.
 */
#ifndef MAFS_REPLAY_TALLY_H
#define MAFS_REPLAY_TALLY_H

#include "replay/call_table.h"
#include "replay/perform.h"

struct distribution {
	uint64_t count, total_ns, min_ns, max_ns;
	uint64_t *buckets; /* NULL until the first time is added */
};

/* A tally of all zeros is empty. */
struct replay_tally {
	struct distribution all, by_call[CALL_TABLE_MAX];
	uint64_t bytes_read, bytes_written;
	uint64_t failures;
	struct {
		uint64_t line;
		uint32_t index;
		int error;
	} failure;    /* the one that ended the replay, or else the first */
	bool stopped; /* a fatal error has ended the replay */
};

void tally_destroy(struct replay_tally *tally);
/*
 * Counts one response. Returns 0, or -ECANCELED from the first error after which going on makes no
 * sense, such as a full or read-only file system.
 */
int tally_add(struct replay_tally *tally, const struct action *action,
	      const struct response *response);

/* Returns the least time that `percent` of the calls did not exceed, to within 1%. */
uint64_t distribution_percentile(const struct distribution *times, unsigned percent);

#endif
