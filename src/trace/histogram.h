/*
 * Counts durations in fixed memory, for percentiles. Each power of two is split into 16 buckets, so
 * a bucket's width is at most 1/16 of its values. A histogram that is all zeros is empty.
 */
#ifndef MAFS_TRACE_HISTOGRAM_H
#define MAFS_TRACE_HISTOGRAM_H

#include <stdint.h>

enum {
	HISTOGRAM_STEP_BITS = 4,
	HISTOGRAM_BUCKETS = (65 - HISTOGRAM_STEP_BITS) << HISTOGRAM_STEP_BITS,
};

struct histogram {
	uint64_t count;
	struct {
		uint64_t count, max_ns;
	} buckets[HISTOGRAM_BUCKETS];
};

void histogram_add(struct histogram *histogram, uint64_t ns);
/* A duration that was added, at most 1/16 above the true percentile. 0 if there is none. */
uint64_t histogram_percentile(const struct histogram *histogram, uint32_t per_mille);

#endif
