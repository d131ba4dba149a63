#include "mtdarray/meter.h"

#include <string.h>

#include "util/number.h"

static void count_op(struct mafs_counts *counts, uint8_t kind)
{
	counts->reads += kind == MAFS_OP_READ;
	counts->programs += kind == MAFS_OP_PROGRAM;
	counts->erases += kind == MAFS_OP_ERASE;
}

/*
 * Forgets the older spans to make room. An operation that is reported before them counts no more.
 */
static void settle_older_half(struct meter *meter)
{
	enum { HALF = METER_SPANS / 2 };

	meter->floor_ns = meter->busy[HALF - 1].to_ns;
	memcpy(meter->busy, meter->busy + HALF, HALF * sizeof *meter->busy);
	meter->busy_count = HALF;
}

/* Adds to model_ns the part of `span` in which no other chip was known to be busy. */
static void add_busy(struct meter *meter, struct busy_span span)
{
	if (meter->busy_count == METER_SPANS)
		settle_older_half(meter);
	span.from_ns = max_u64(span.from_ns, meter->floor_ns);
	if (span.from_ns >= span.to_ns)
		return;
	uint32_t end = meter->busy_count;

	while (end && meter->busy[end - 1].from_ns > span.to_ns)
		end--;
	uint32_t first = end;

	while (first && meter->busy[first - 1].to_ns >= span.from_ns) {
		const struct busy_span *met = &meter->busy[--first];

		meter->stats.model_ns -= met->to_ns - met->from_ns;
		span.from_ns = min_u64(span.from_ns, met->from_ns);
		span.to_ns = max_u64(span.to_ns, met->to_ns);
	}
	memmove(meter->busy + first + 1, meter->busy + end,
		(meter->busy_count - end) * sizeof span);
	meter->busy[first] = span;
	meter->busy_count = meter->busy_count + 1 - (end - first);
	meter->stats.model_ns += span.to_ns - span.from_ns;
}

void meter_record(struct meter *meter, const struct trace_event *events, size_t count)
{
	struct mafs_flash_stats *stats = &meter->stats;

	for (const struct trace_event *event = events; event < events + count; event++) {
		const uint64_t taken_ns = event->done_ns - event->started_ns;

		count_op(&stats->total, event->kind);
		count_op(&stats->by_cause[event->cause], event->kind);
		count_op(&stats->by_chip[event->chip], event->kind);
		stats->busy_ns[event->chip] += taken_ns;
		meter->program_ns += event->kind == MAFS_OP_PROGRAM ? taken_ns : 0;
		meter->erase_ns += event->kind == MAFS_OP_ERASE ? taken_ns : 0;
		add_busy(meter, (struct busy_span){ event->started_ns, event->done_ns });
	}
	if (meter->trace && count)
		trace_record(meter->trace, events, count);
}
