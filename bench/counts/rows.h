/* The rows of targets.tsv that are measured through the library. */
#ifndef BENCH_COUNTS_ROWS_H
#define BENCH_COUNTS_ROWS_H

#include "counts/rig.h"

struct measurement {
	double value;
	struct cost cost;         /* of the part that counts */
	struct mafs_message note; /* more findings, or why it failed */
};

struct row_settings {
	struct rig_options options; /* a row that names its own chips overrides these */
	uint32_t cuts;              /* of each of the two kinds, for a "cut" row */
};

struct row_settings row_usual_settings(void);
bool row_is_known(const char *name);
/* -ENOPKG: this machine or build lacks what the row needs. */
int row_measure(const char *name, const struct row_settings *settings, struct measurement *result);

/* A row named FAMILY/ARGUMENT on its way: the function starts the rig, and its caller stops it. */
struct row {
	const char *family, *argument;
	struct row_settings settings;
	struct rig rig;
	struct measurement *result;
};

/* Starts the rig with one file of this share of the raw size, overwritten into steady state. */
void row_age(struct row *row, const char *workload, uint64_t fill_percent);

void measure_cut(struct row *row);
void measure_heap(struct row *row);
void measure_heap_load(struct row *row);
void measure_more_files(struct row *row);
void measure_more_size(struct row *row);
void measure_crowd(struct row *row);

#endif
