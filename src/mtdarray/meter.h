/* Counts and traces what the chips did. The caller serialises calls. */
#ifndef MAFS_MTDARRAY_METER_H
#define MAFS_MTDARRAY_METER_H

#include "trace/trace.h"

enum { METER_SPANS = 64 };

struct busy_span {
	uint64_t from_ns, to_ns;
};

/* stats.model_ns is the time for which at least one chip was busy, so overlaps count once. */
struct meter {
	struct mafs_flash_stats stats;
	uint64_t program_ns, erase_ns; /* the sums over all operations of each kind */
	struct mafs_trace *trace;      /* or NULL */
	/*
	 * The latest times at which some chip was busy: disjoint and ascending. Chips report late
	 * and out of order, so a new span may fall among them. Before `floor_ns` all is settled.
	 */
	struct busy_span busy[METER_SPANS];
	uint32_t busy_count;
	uint64_t floor_ns;
};

/* Adds the events to the counts and passes them to the tracer. They are one chip's, in order. */
void meter_record(struct meter *meter, const struct trace_event *events, size_t count);

#endif
