#include "cli/formats/perfetto.h"

#include <inttypes.h>

#include "util/clock.h"

/*
 * The format has tracks only for threads, so each chip is named as one. A viewer takes thread 0 for
 * the kernel's idle task, so chip N is thread N + 1.
 */
void perfetto_begin(uint32_t chips, FILE *out)
{
	fputs("{\"displayTimeUnit\":\"ns\",\"traceEvents\":[\n"
	      "{\"ph\":\"M\",\"pid\":1,\"name\":\"process_name\",\"args\":{\"name\":\"flash\"}}",
	      out);
	for (uint32_t chip = 0; chip < chips; chip++)
		fprintf(out,
			",\n{\"ph\":\"M\",\"pid\":1,\"tid\":%" PRIu32 ",\"name\":\"thread_name\","
			"\"args\":{\"name\":\"chip %" PRIu32 "\"}}",
			chip + 1, chip);
}

/* The format counts in microseconds. Three decimals keep the nanoseconds without rounding. */
static void write_microseconds(const char *key, uint64_t ns, FILE *out)
{
	fprintf(out, ",\"%s\":%" PRIu64 ".%03" PRIu64, key, ns / NS_PER_US, ns % NS_PER_US);
}

/*
 * Writes a complete event, "ph":"X", which has a start and a duration. The cause is its category,
 * so that the viewer can select by it.
 */
void perfetto_write(const struct flashmon_line *line, FILE *out)
{
	const char *cause = trace_cause_name(line->cause);

	fprintf(out,
		",\n{\"ph\":\"X\",\"pid\":1,\"tid\":%" PRIu32 ",\"name\":\"%s\",\"cat\":\"%s\"",
		line->chip + 1, trace_kind_name(line->kind), cause);
	write_microseconds("ts", line->time_ns, out);
	write_microseconds("dur", line->service_ns, out);
	fprintf(out, ",\"args\":{\"%s\":%" PRIu64 ",\"cause\":\"%s\"",
		line->kind == MAFS_OP_ERASE ? "block" : "page", line->address, cause);
	write_microseconds("queued_us", line->queued_ns, out);
	fputs(",\"process\":\"", out);
	/* The name is printable UTF-8 already, so only quotes and backslashes need escaping. */
	for (const char *at = line->process; *at; at++) {
		if (*at == '"' || *at == '\\')
			fputc('\\', out);
		fputc(*at, out);
	}
	fputs("\"}}", out);
}

void perfetto_end(FILE *out)
{
	fputs("\n]}\n", out);
}
