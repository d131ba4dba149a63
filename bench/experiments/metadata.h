/* What a cold open, a create and a delete cost on one 256 MiB SLC chip, in deterministic mode. */
#ifndef BENCH_EXPERIMENTS_METADATA_H
#define BENCH_EXPERIMENTS_METADATA_H

#include <stdint.h>

/* `depth` levels of `fanout` directories each, with empty files in those of the last level. */
struct metadata_shape {
	uint32_t depth, fanout, files;
};

struct metadata_cost {
	double mean;
	uint64_t most;
};

/* Every operation starts with nothing cached. A create or delete includes its fsync. */
struct metadata_costs {
	struct metadata_cost open_leaves, open_reads, open_ns;
	struct metadata_cost create_programs, create_ns, delete_programs, delete_ns;
};

int metadata_measure(struct metadata_shape shape, struct metadata_costs *costs);

#endif
