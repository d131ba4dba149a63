#include "fuse/trace_json.h"

#include <stdlib.h>

#include "util/clock.h"
#include "util/number.h"

/*
 * Sets a key and returns the object, taking over both references. On any failure it frees them and
 * returns NULL, which later calls pass on, so a chain of calls needs one check at its end.
 */
static json_t *with(json_t *object, const char *key, json_t *value)
{
	if (json_object_set_new(object, key, value) == 0)
		return object;
	json_decref(object);
	return NULL;
}

/* Does for an array what with() does for an object. */
static json_t *appended(json_t *array, json_t *value)
{
	if (json_array_append_new(array, value) == 0)
		return array;
	json_decref(array);
	return NULL;
}

static json_t *count_json(uint64_t count)
{
	return json_integer((json_int_t)count);
}

json_t *trace_counts_json(const uint64_t ops[TRACE_KINDS])
{
	return json_pack("{so so so}", "reads", count_json(ops[MAFS_OP_READ]), "programs",
			 count_json(ops[MAFS_OP_PROGRAM]), "erases",
			 count_json(ops[MAFS_OP_ERASE]));
}

static json_t *rows_json(const struct ledger_row *rows, size_t count)
{
	json_t *array = json_array();

	for (const struct ledger_row *row = rows; row < rows + count; row++) {
		json_t *object = trace_counts_json(row->usage.ops);

		object = with(object, "bytes_read", count_json(row->usage.bytes_read));
		object = with(object, "bytes_written", count_json(row->usage.bytes_written));
		if (row->pid)
			object = with(object, "pid", count_json(row->pid));
		array = appended(array, with(object, "name", json_string(row->name)));
	}
	return array;
}

static json_t *table_json(struct mafs_trace *trace, enum ledger_table table)
{
	size_t count;
	struct ledger_row *rows = trace_get_rows(trace, table, &count);
	json_t *array = rows ? rows_json(rows, count) : NULL;

	free(rows);
	return array;
}

json_t *trace_percentiles_json(const struct histogram *histogram)
{
	static const struct {
		const char *key;
		uint32_t per_mille;
	} marks[] = { { "p50_us", 500 },
		      { "p90_us", 900 },
		      { "p99_us", 990 },
		      { "p999_us", 999 },
		      { "max_us", 1000 } };
	json_t *object = json_object();

	for (size_t i = 0; i < COUNT_OF(marks); i++) {
		const uint64_t ns = histogram_percentile(histogram, marks[i].per_mille);

		object = with(object, marks[i].key, count_json((ns + NS_PER_US / 2) / NS_PER_US));
	}
	return object;
}

static const char *delay_name(enum trace_delay delay)
{
	static const char *const names[TRACE_DELAYS] = { "queued", "service", "response" };

	return names[delay];
}

/* Gives the percentiles of each kind of delay, for each kind of operation. */
static json_t *latency_json(struct mafs_trace *trace)
{
	json_t *kinds = json_object();
	struct histogram histogram;

	for (enum mafs_op_kind kind = MAFS_OP_READ; kind <= MAFS_OP_ERASE; kind++) {
		json_t *delays = json_object();

		for (enum trace_delay delay = TRACE_QUEUED; delay < TRACE_DELAYS; delay++) {
			trace_get_delays(trace, kind, delay, &histogram);
			delays =
				with(delays, delay_name(delay), trace_percentiles_json(&histogram));
		}
		kinds = with(kinds, trace_kind_name(kind), delays);
	}
	return kinds;
}

static json_t *causes_json(const struct trace_status *status)
{
	const uint64_t *unknown = status->by_cause[TRACE_CAUSE_UNKNOWN];

	if (unknown[MAFS_OP_READ] || unknown[MAFS_OP_PROGRAM] || unknown[MAFS_OP_ERASE])
		return json_null();
	json_t *causes = json_object();

	for (enum mafs_cause cause = MAFS_CAUSE_DATA; cause < MAFS_CAUSE_COUNT; cause++)
		causes = with(causes, trace_cause_name(cause),
			      trace_counts_json(status->by_cause[cause]));
	return causes;
}

static json_t *with_counts(json_t *object, const struct trace_status *status, uint32_t chip_count)
{
	json_t *chips = json_array();
	uint64_t total[TRACE_KINDS] = { 0 };

	for (uint32_t chip = 0; chip < chip_count; chip++) {
		chips = appended(chips, with(trace_counts_json(status->by_chip[chip]), "busy_us",
					     count_json(status->busy_ns[chip] / NS_PER_US)));
		for (size_t kind = 0; kind < TRACE_KINDS; kind++)
			total[kind] += status->by_chip[chip][kind];
	}
	object = with(object, "ops", trace_counts_json(total));
	return with(with(object, "chips", chips), "causes", causes_json(status));
}

json_t *trace_json(struct mafs_trace *trace)
{
	const struct trace_shape *shape = trace_shape(trace);
	struct trace_status status;

	trace_get_status(trace, &status);
	json_t *object = json_pack("{sb}", "running", status.running);

	object = with(object, "page_size", count_json(shape->page_bytes));
	object = with(object, "block_pages", count_json(shape->block_pages));
	object = with(object, "chip_blocks", count_json(shape->chip_blocks));
	object = with(object, "first_block", count_json(status.filter.first));
	object = with(object, "last_block", count_json(status.filter.last));
	object = with(object, "ring",
		      json_pack("{so so so}", "size", count_json(status.ring_events), "held",
				count_json(status.held), "dropped", count_json(status.dropped)));
	object = with(object, "first_us", count_json(status.first_ns / NS_PER_US));
	object = with(object, "last_us", count_json(status.last_ns / NS_PER_US));
	object = with_counts(object, &status, shape->chips);
	object = with(object, "latency", latency_json(trace));
	object = with(object, "processes", table_json(trace, LEDGER_BY_PROCESS));
	/* A file system that gives no causes names no files either. */
	return with(object, "files",
		    json_is_null(json_object_get(object, "causes"))
			    ? json_null()
			    : table_json(trace, LEDGER_BY_FILE));
}

json_t *lifetime_json(const struct lifetime_input *input)
{
	const struct lifetime lifetime = lifetime_estimate(input);
	const bool known = lifetime.verdict != LIFETIME_UNKNOWN;
	char text[LIFETIME_TEXT_BYTES];

	lifetime_describe(&lifetime, text);
	return json_pack("{sb so so sf so ss}", "too_short", lifetime.verdict != LIFETIME_STEADY,
			 "years", known ? json_real(lifetime.years) : json_null(),
			 "terabytes_writable", known ? json_real(lifetime.terabytes) : json_null(),
			 "erases_per_second", lifetime.erases_per_second, "endurance",
			 count_json(lifetime.endurance), "text", text);
}
