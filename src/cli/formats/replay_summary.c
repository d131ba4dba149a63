#include "cli/formats/replay_summary.h"

#include "replay/caveats.h"
#include "text/status.h"
#include "text/units.h"
#include "util/clock.h"

#include <jansson.h>
#include <stdio.h>

/*
 * For each reason to skip a call: its key in the JSON, and the words after its count in the table.
 */
static const struct {
	const char *key, *words;
} skips[SKIP_COUNT] = {
	[SKIP_PIPE] = { "pipes_and_sockets", "on pipes and sockets" },
	[SKIP_SYSTEM] = { "proc_sys_dev", "on /proc, /sys and devices" },
	[SKIP_MMAP_WRITE] = { "mmap_writes", "shared mappings whose writes strace cannot see" },
	[SKIP_MMAP_READ] = { "mmap_reads", "mappings whose reads strace cannot see" },
	[SKIP_ASYNC] = { "async_io", "submissions of asynchronous I/O" },
	[SKIP_EXCLUDED] = { "excluded", "outside --only" },
	[SKIP_UNKNOWN_FILE] = { "unknown_files",
				"on files that the log does not name (see strace -y)" },
	[SKIP_FAILED] = { "failed_in_log", "that failed in the log" },
	[SKIP_UNFINISHED] = { "unfinished", "that the log does not show whole" },
	[SKIP_OTHER] = { "other", "that ask nothing of a file system" },
};

static void print_row(const char *name, const struct distribution *times)
{
	if (times->count == 0)
		return;
	printf("%-18s %11s %10s %10s %10s %10s\n", name, count_text(times->count).text,
	       duration_text(times->total_ns / times->count).text,
	       duration_text(distribution_percentile(times, 50)).text,
	       duration_text(distribution_percentile(times, 99)).text,
	       duration_text(times->total_ns).text);
}

static uint64_t skipped_bytes(const struct replay_result *result, size_t skip)
{
	return result->counts.bytes_read[skip] + result->counts.bytes_written[skip];
}

void replay_print_table(const struct replay_result *result)
{
	const struct replay_tally *tally = &result->tally;
	const char *heading = "skipped:";
	const struct caveats caveats = caveats_of(&result->facts, &result->counts);

	for (size_t i = 0; i < caveats.count; i++)
		printf("warning: %s\n%s", caveats.texts[i], i + 1 == caveats.count ? "\n" : "");
	printf("%-18s %11s %10s %10s %10s %10s\n", "call", "count", "mean", "median", "p99",
	       "total");
	for (uint32_t i = 0; call_form(i); i++)
		print_row(call_form(i)->name, &tally->by_call[i]);
	print_row("all", &tally->all);
	printf("\nreplayed:  %s read and %s written in %s", size_text(tally->bytes_read).text,
	       size_text(tally->bytes_written).text,
	       duration_text(result->in_model_time ? result->model_ns : result->elapsed_ns).text);
	if (result->in_model_time)
		printf(" of model time, like the times above");
	if (result->facts.has_times)
		printf("; the log took %s", duration_text(result->facts.span_ns).text);
	printf("\nprepared:  %s files with %s of data\n", count_text(result->prepared_files).text,
	       size_text(result->prepared_bytes).text);
	for (size_t i = SKIP_NONE + 1; i < SKIP_COUNT; i++) {
		if (result->counts.skipped[i] == 0)
			continue;
		printf("%-10s %s %s", heading, count_text(result->counts.skipped[i]).text,
		       skips[i].words);
		if (skipped_bytes(result, i) > 0)
			printf(", with %s", size_text(skipped_bytes(result, i)).text);
		putchar('\n');
		heading = "";
	}
}

static double microseconds(uint64_t ns)
{
	return (double)ns / NS_PER_US;
}

static json_t *times_json(const struct distribution *times)
{
	return json_pack("{sI sf sf sf sf sf}", "count", (json_int_t)times->count, "mean_us",
			 microseconds(times->count ? times->total_ns / times->count : 0),
			 "median_us", microseconds(distribution_percentile(times, 50)), "p99_us",
			 microseconds(distribution_percentile(times, 99)), "max_us",
			 microseconds(times->max_ns), "total_us", microseconds(times->total_ns));
}

static json_t *calls_json(const struct replay_tally *tally)
{
	json_t *calls = json_object();

	for (uint32_t i = 0; call_form(i); i++)
		if (tally->by_call[i].count > 0)
			json_object_set_new(calls, call_form(i)->name,
					    times_json(&tally->by_call[i]));
	return calls;
}

/* Every reason has its key, even with a count of zero, so that scripts need not test for it. */
static json_t *skipped_json(const struct replay_result *result)
{
	json_t *skipped = json_pack("{sI}", "bad_lines", (json_int_t)result->facts.bad_lines);

	for (size_t i = SKIP_NONE + 1; i < SKIP_COUNT; i++)
		json_object_set_new(skipped, skips[i].key,
				    json_integer((json_int_t)result->counts.skipped[i]));
	return skipped;
}

static json_t *skipped_bytes_json(const struct replay_result *result)
{
	json_t *bytes = json_object();

	for (size_t i = SKIP_NONE + 1; i < SKIP_COUNT; i++)
		if (skipped_bytes(result, i) > 0)
			json_object_set_new(bytes, skips[i].key,
					    json_integer((json_int_t)skipped_bytes(result, i)));
	return bytes;
}

/*
 * The warnings also go to standard error, where a user who sends the JSON to a file will see them.
 */
static json_t *warnings_json(const struct replay_result *result)
{
	const struct caveats caveats = caveats_of(&result->facts, &result->counts);
	json_t *warnings = json_array();

	for (size_t i = 0; i < caveats.count; i++) {
		cli_warn("%s", caveats.texts[i]);
		json_array_append_new(warnings, json_string(caveats.texts[i]));
	}
	return warnings;
}

int replay_print_json(const struct replay_result *result)
{
	const struct replay_tally *tally = &result->tally;
	/* clang-format off */
	json_t *summary = json_pack("{so ss so sI sI sI sI sI s{sI sI} so so so so}",
		"warnings", warnings_json(result),
		"clock", result->in_model_time ? "virtual" : "real",
		"model_us", result->in_model_time
			? json_integer((json_int_t)(result->model_ns / NS_PER_US)) : json_null(),
		"elapsed_us", (json_int_t)(result->elapsed_ns / NS_PER_US),
		"recorded_us", (json_int_t)(result->facts.span_ns / NS_PER_US),
		"bytes_read", (json_int_t)tally->bytes_read,
		"bytes_written", (json_int_t)tally->bytes_written,
		"failures", (json_int_t)tally->failures,
		"prepared",
			"files", (json_int_t)result->prepared_files,
			"bytes", (json_int_t)result->prepared_bytes,
		"all", times_json(&tally->all),
		"calls", calls_json(tally),
		"skipped", skipped_json(result),
		"skipped_bytes", skipped_bytes_json(result));
	/* clang-format on */

	if (!summary)
		return cli_fail("there is no memory for the result; leave out --json");
	json_dumpf(summary, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(12));
	putchar('\n');
	json_decref(summary);
	return STATUS_OK;
}
