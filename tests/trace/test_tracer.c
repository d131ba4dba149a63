#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

#include "trace/filter.h"
#include "trace/fixture.h"
#include "util/number.h"

static struct trace_status status_of(struct mafs_trace *trace)
{
	struct trace_status status;

	trace_get_status(trace, &status);
	return status;
}

static void a_full_ring_keeps_the_newest_and_counts_the_rest(void **state)
{
	struct mafs_trace *trace = fixture_create(8);
	struct trace_cursor cursor = { 0 };
	struct trace_event *events;
	size_t count;

	(void)state;
	fixture_program(trace, 0, 21);
	assert_int_equal(status_of(trace).held, 8);
	assert_int_equal(status_of(trace).dropped, 13);
	assert_int_equal(status_of(trace).by_chip[0][MAFS_OP_PROGRAM], 21);
	assert_int_equal(trace_get_events(trace, &cursor, SIZE_MAX, &events, &count), 0);
	assert_int_equal(count, 8);
	assert_int_equal(cursor.missed, 13);
	for (size_t i = 0; i < count; i++)
		assert_int_equal(events[i].address, 13 + i);
	free(events);
	mafs_trace_destroy(trace);
}

static void stop_start_reset_and_resize_do_what_they_say(void **state)
{
	struct mafs_trace *trace = fixture_create(8);
	const uint32_t dd = trace_process(trace, "dd", 1);
	struct trace_block block;

	(void)state;
	fixture_program(trace, dd, 10);
	trace_set_running(trace, false);
	fixture_program(trace, dd, 100);
	trace_set_running(trace, true);
	fixture_program(trace, dd, 1);
	trace_get_blocks(trace, 0, 1, &block);
	assert_int_equal(block.ops[MAFS_OP_PROGRAM], 11);

	assert_int_equal(trace_reset(trace), 0);
	fixture_program(trace, dd, 2);
	trace_get_blocks(trace, 0, 1, &block);
	assert_int_equal(block.ops[MAFS_OP_PROGRAM], 2);
	assert_int_equal(status_of(trace).held, 2);
	assert_int_equal(status_of(trace).dropped, 0);
	assert_int_equal(fixture_usage(trace, LEDGER_BY_PROCESS, "dd").ops[MAFS_OP_PROGRAM], 2);

	assert_int_equal(trace_resize(trace, 0), -EINVAL);
	assert_int_equal(trace_resize(trace, 30), 0);
	fixture_program(trace, dd, 31);
	assert_int_equal(status_of(trace).held, 30);
	assert_int_equal(status_of(trace).dropped, 1);
	mafs_trace_destroy(trace);
}

static void a_filter_keeps_only_its_blocks(void **state)
{
	static const struct {
		const char *text;
		uint32_t programs;
	} cases[] = { { "all", 160 },       { "chip=0", 160 }, { "chip 1", 0 },
		      { "blocks=2-4", 48 }, { "Block=9", 16 }, { "chips=0-1", 160 } };
	static const char *const wrong[] = {
		"",           "chip",     "chip=2",    "chip=-1", "chip1",
		"blocks=4-2", "block=20", "blocks=1-", "all=1",   "chip=99999999999999999999999"
	};
	struct mafs_trace *trace = fixture_create(0);
	struct trace_range range;

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		assert_int_equal(
			trace_filter_parse(cases[i].text, trace_shape(trace), &range, NULL), 0);
		assert_int_equal(trace_set_filter(trace, range), 0);
		assert_int_equal(trace_reset(trace), 0);
		fixture_program(trace, 0, CHIP_BLOCKS * BLOCK_PAGES);
		assert_int_equal(status_of(trace).held, cases[i].programs);
	}
	for (size_t i = 0; i < COUNT_OF(wrong); i++)
		assert_int_equal(trace_filter_parse(wrong[i], trace_shape(trace), &range, NULL),
				 -EINVAL);
	mafs_trace_destroy(trace);
}

static void percentiles_are_within_a_sixteenth(void **state)
{
	static const uint32_t marks[] = { 1, 500, 900, 990, 999 };
	struct histogram histogram = { 0 };

	(void)state;
	assert_int_equal(histogram_percentile(&histogram, 500), 0);
	for (uint64_t i = 1; i <= 1000; i++)
		histogram_add(&histogram, i * i * 7);
	for (size_t i = 0; i < COUNT_OF(marks); i++) {
		const uint64_t exact = UINT64_C(7) * marks[i] * marks[i];

		assert_in_range(histogram_percentile(&histogram, marks[i]), exact,
				exact + exact / 16);
	}
	histogram_add(&histogram, UINT64_MAX);
	assert_int_equal(histogram_percentile(&histogram, 1000), UINT64_MAX);
}

static void queueing_and_service_are_told_apart(void **state)
{
	const struct trace_event event = { 100, 130, 330, .kind = MAFS_OP_ERASE, .chip = 1 };
	static const uint64_t expected[TRACE_DELAYS] = { 30, 200, 230 };
	struct mafs_trace *trace = fixture_create(0);
	struct histogram histogram;

	(void)state;
	trace_record(trace, &event, 1);
	for (enum trace_delay delay = TRACE_QUEUED; delay < TRACE_DELAYS; delay++) {
		trace_get_delays(trace, MAFS_OP_ERASE, delay, &histogram);
		assert_int_equal(histogram_percentile(&histogram, 500), expected[delay]);
	}
	assert_int_equal(status_of(trace).busy_ns[1], 200);
	mafs_trace_destroy(trace);
}

enum { WRITERS = 3, WRITER_PAGES = 5000 };

static void *write_pages(void *trace)
{
	fixture_program(trace, trace_origin(trace, trace_process(trace, "w", 1), 7), WRITER_PAGES);
	return NULL;
}

static void a_follower_gets_or_is_told_of_every_event(void **state)
{
	struct mafs_trace *trace = fixture_create(256);
	struct trace_cursor cursor = trace_follow(trace);
	pthread_t writers[WRITERS];
	uint64_t seen = 0;

	(void)state;
	assert_int_equal(trace_wait(trace, &cursor, 0), -EAGAIN);
	for (size_t i = 0; i < WRITERS; i++)
		assert_int_equal(pthread_create(&writers[i], NULL, write_pages, trace), 0);
	while (seen + cursor.missed < (uint64_t)WRITERS * WRITER_PAGES) {
		struct trace_event *events;
		size_t count;

		assert_int_equal(trace_wait(trace, &cursor, 100 * 1000), 0);
		assert_int_equal(trace_get_events(trace, &cursor, 100, &events, &count), 0);
		free(events);
		seen += count;
	}
	for (size_t i = 0; i < WRITERS; i++)
		pthread_join(writers[i], NULL);
	assert_int_equal(seen + cursor.missed, WRITERS * WRITER_PAGES);
	trace_hang_up(trace);
	assert_int_equal(trace_wait(trace, &cursor, 100 * 1000), -ESHUTDOWN);
	mafs_trace_destroy(trace);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_full_ring_keeps_the_newest_and_counts_the_rest),
		cmocka_unit_test(stop_start_reset_and_resize_do_what_they_say),
		cmocka_unit_test(a_filter_keeps_only_its_blocks),
		cmocka_unit_test(percentiles_are_within_a_sixteenth),
		cmocka_unit_test(queueing_and_service_are_told_apart),
		cmocka_unit_test(a_follower_gets_or_is_told_of_every_event),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
