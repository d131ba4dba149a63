/* Reads bench/targets.tsv, whose first lines describe it. */
#ifndef BENCH_COUNTS_TARGETS_H
#define BENCH_COUNTS_TARGETS_H

#include <stdbool.h>
#include <stddef.h>

enum { TARGETS_MAX = 256, TARGET_TEXT_BYTES = 40 };

/* Which runs have the row. Each level's rows are in the runs of the later levels too. */
enum target_level { TARGET_SANITIZED, TARGET_TEST, TARGET_QUICK, TARGET_FULL };

struct target {
	char group[TARGET_TEXT_BYTES], row[TARGET_TEXT_BYTES], text[TARGET_TEXT_BYTES];
	enum target_level level;
	double min, max;
};

struct targets {
	struct target items[TARGETS_MAX];
	size_t count;
};

/* -EINVAL for a line that cannot be understood. */
int targets_read(const char *path, struct targets *targets);
bool target_holds(const struct target *target, double value);

#endif
