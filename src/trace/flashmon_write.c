#include "trace/flashmon.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "util/clock.h"
#include "util/number.h"

enum { COPY_BLOCKS = 256 };

void flashmon_write_line(const struct flashmon_line *line, FILE *out)
{
	static const char letters[TRACE_KINDS] = { 'R', 'W', 'E' };

	fprintf(out, "%" PRIu64 ".%09" PRIu64 ";%c;%" PRIu64 ";%s", line->time_ns / NS_PER_SECOND,
		line->time_ns % NS_PER_SECOND, letters[line->kind], line->address, line->process);
	if (line->detailed)
		fprintf(out, ";%" PRIu32 ";%s;%" PRIu64 ";%" PRIu64, line->chip,
			trace_cause_name(line->cause), line->queued_ns, line->service_ns);
	fputc('\n', out);
}

static void write_event(const struct mafs_trace *trace, const struct trace_event *event,
			bool detailed, FILE *out)
{
	const struct trace_shape *shape = trace_shape(trace);
	const uint64_t pages = event->kind == MAFS_OP_ERASE ? 1 : shape->block_pages;
	struct flashmon_line line = {
		.time_ns = event->started_ns,
		.kind = event->kind,
		.address = pages * shape->chip_blocks * event->chip + event->address,
		.detailed = detailed,
		.chip = event->chip,
		.cause = event->cause,
		.queued_ns = excess(event->started_ns, event->submitted_ns),
		.service_ns = excess(event->done_ns, event->started_ns),
	};

	snprintf(line.process, sizeof(line.process), "%s",
		 trace_process_name(trace, event->origin));
	flashmon_write_line(&line, out);
}

int flashmon_write_log(struct mafs_trace *trace, struct trace_cursor *cursor, size_t most,
		       bool detailed, FILE *out)
{
	struct trace_event *events;
	size_t count;
	const int error = trace_get_events(trace, cursor, most, &events, &count);

	if (error)
		return error;
	for (size_t i = 0; i < count; i++)
		write_event(trace, &events[i], detailed, out);
	free(events);
	return ferror(out) ? -EIO : 0;
}

int mafs_trace_write_log(struct mafs_trace *trace, FILE *out)
{
	struct trace_cursor cursor = { 0 };

	return flashmon_write_log(trace, &cursor, SIZE_MAX, false, out);
}

/* Copies a few blocks at a time, so the tracer is never locked while the output is written. */
int flashmon_write_blocks(struct mafs_trace *trace, FILE *out)
{
	const uint32_t total = trace_shape(trace)->chips * trace_shape(trace)->chip_blocks;
	struct trace_block blocks[COPY_BLOCKS];

	for (uint32_t first = 0, count; first < total; first += count) {
		count = min_u32(total - first, COPY_BLOCKS);
		trace_get_blocks(trace, first, count, blocks);
		for (uint32_t i = 0; i < count; i++)
			fprintf(out, "%" PRIu64 " %" PRIu64 " %" PRIu64 "\n",
				blocks[i].ops[MAFS_OP_READ], blocks[i].ops[MAFS_OP_PROGRAM],
				blocks[i].ops[MAFS_OP_ERASE]);
	}
	return ferror(out) ? -EIO : 0;
}
