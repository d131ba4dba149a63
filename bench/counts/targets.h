/*
 * Reads bench/targets.tsv, whose first lines describe it, and judges figures by it. The tests,
 * mafs-counts and bench/run all get their verdicts here.
 */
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
	bool in_percent; /* min and max are shares of the limit */
	double limit;    /* NAN if the file gives none */
};

struct targets {
	struct target items[TARGETS_MAX];
	size_t count;
};

/* -EINVAL for a line that cannot be understood. */
int targets_read(const char *path, struct targets *targets);
/* Whether the text is a finite number, then the suffix, and nothing more. */
bool targets_parse_number(const char *text, const char *suffix, double *number);
/* NULL if there is no such row. */
const struct target *targets_find(const struct targets *targets, const char *row);
bool target_is_set(const struct target *target);
/* A target in percent never holds without a limit above zero. */
bool target_holds(const struct target *target, double value);

#endif
