#include "trace/histogram.h"

#include "util/number.h"

/* The top bit's place selects a group of buckets, and the next four bits one within the group. */
static uint32_t bucket_of(uint64_t ns)
{
	if (ns < 1 << HISTOGRAM_STEP_BITS)
		return (uint32_t)ns;
	const uint32_t shift = 63 - HISTOGRAM_STEP_BITS - (uint32_t)__builtin_clzll(ns);

	return (shift << HISTOGRAM_STEP_BITS) + (uint32_t)(ns >> shift);
}

void histogram_add(struct histogram *histogram, uint64_t ns)
{
	const uint32_t bucket = bucket_of(ns);

	histogram->count++;
	histogram->buckets[bucket].count++;
	histogram->buckets[bucket].max_ns = max_u64(histogram->buckets[bucket].max_ns, ns);
}

uint64_t histogram_percentile(const struct histogram *histogram, uint32_t per_mille)
{
	const uint64_t rank = max_u64(divide_up(histogram->count * per_mille, 1000), 1);
	uint64_t seen = 0;

	for (uint32_t i = 0; i < HISTOGRAM_BUCKETS; i++) {
		seen += histogram->buckets[i].count;
		if (seen >= rank)
			return histogram->buckets[i].max_ns;
	}
	return 0;
}
