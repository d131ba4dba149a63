/*
 * The fixed workloads. Their data comes from a seeded generator, and is incompressible except in
 * "tree" and "postmark". Those that read check what they read. None ends with a sync of the whole
 * file system: that is up to the caller.
 */
#ifndef BENCH_WORKLOADS_WORKLOADS_H
#define BENCH_WORKLOADS_WORKLOADS_H

#include "workloads/files.h"

enum {
	SMALL_FILES = 16000,  /* the usual amount */
	SMALL_SAMPLES = 1000, /* the files that small-read reads */
	WORKLOAD_FAILURE_BYTES = 160,
};

/* A workload and its arguments. */
struct workload_call {
	const char *name;
	uint64_t amount;    /* MiB, files or repeats; 0 for the usual */
	uint64_t seed;      /* of the random choices */
	const char *source; /* the host's directory that "tree" copies */
};

struct workload_findings {
	uint64_t files, directories, symlinks, bytes;
	char failure[WORKLOAD_FAILURE_BYTES]; /* the call that failed, and why */
};

struct session;

struct workload {
	const char *name;
	void (*run)(struct session *session, const struct workload_call *call);
	uint64_t usual_amount;
	const char *usage;
};

/* From 0 up; NULL past the last. */
const struct workload *workload_at(size_t index);

/* Stops at the first failure, and returns it. Wrong data is -EILSEQ; a wrong name, -EINVAL. */
int workload_run(struct files files, struct workload_call call, struct workload_findings *findings);

#endif
