/*
 * Simulated chips in RAM with a file system on them, for counting what a workload costs.
 * A rig keeps its first failure, and every later step does nothing.
 */
#ifndef BENCH_COUNTS_RIG_H
#define BENCH_COUNTS_RIG_H

#include "counts/library_files.h"
#include "workloads/workloads.h"

#include <mafs/sim.h>

struct rig_options {
	const char *flash;
	uint32_t chips, channels, spare_percent;
	uint64_t raw_bytes, cache_bytes;
	uint64_t bus_bytes_per_second;
	enum mafs_compress compress;
	bool paired_pages;
	bool threads;    /* not the deterministic mode */
	bool real_clock; /* needs threads */
};

/* What the chips did for a workload and the flush after it. */
struct cost {
	struct mafs_counts total, by_cause[MAFS_CAUSE_COUNT];
	uint64_t model_ns, transactions, checkpoints, cleaned_segments;
};

struct rig {
	struct rig_options options;
	struct mafs_sim *sim;
	struct library_files files;        /* files.fs is NULL while unmounted */
	struct workload_findings findings; /* of the last workload */
	int error;
	struct mafs_message why;
};

/* One 256 MiB SLC chip and default options: what the peers were measured on. */
struct rig_options rig_usual_options(void);

/* Formats new chips, mounts them and lets them go quiet. */
void rig_start(struct rig *rig, struct rig_options options);
/* Mounts a copy of the chips of an unmounted rig. */
void rig_start_copy(struct rig *rig, const struct rig *from);
/* Frees everything. Returns the first failure; breaking a rule of NAND is one. */
int rig_stop(struct rig *rig);
/* Keeps `error` and `why` if this is the first failure. Returns whether all is well so far. */
bool rig_check(struct rig *rig, int error, const char *why);

/* Turns the power off and on and mounts, so that nothing is cached. Returns the mount's cost. */
struct cost rig_mount(struct rig *rig);
void rig_unmount(struct rig *rig);
struct cost rig_remount(struct rig *rig);

/* Runs a workload and flushes. */
struct cost rig_run(struct rig *rig, struct workload_call call);
/* The same, with the power cut in its Nth program or erase. Leaves the rig unmounted. */
void rig_run_until_cut(struct rig *rig, struct workload_call call, uint64_t nth);

/* All zero while unmounted. */
struct mafs_stats rig_stats(const struct rig *rig);
void cost_add(struct cost *sum, struct cost more);

#endif
