/*
 * Warnings that a replay may differ much from the traced program, such as that many of its writes
 * were skipped. They go at the top of the result, so that nobody trusts its figures blindly.
 */
#ifndef MAFS_REPLAY_CAVEATS_H
#define MAFS_REPLAY_CAVEATS_H

#include "replay/follow.h"

enum { CAVEATS_MAX = 10, CAVEAT_BYTES = 200 };

struct caveats {
	size_t count;
	char texts[CAVEATS_MAX][CAVEAT_BYTES];
};

struct caveats caveats_of(const struct log_facts *facts, const struct follow_counts *counts);

#endif
