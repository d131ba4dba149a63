#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "trace/fixture.h"
#include "util/number.h"

static int parse(const char *text, struct flashmon_line *line)
{
	return flashmon_parse_line(text, strlen(text), line, NULL);
}

static void the_views_number_chip_after_chip_in_order_of_time(void **state)
{
	struct mafs_trace *trace = fixture_create(0);
	const uint32_t cat = trace_process(trace, "c;t\n", 1);
	const struct trace_event events[] = {
		{ 0, 13551048336, 13551073336, 17, cat, 1, MAFS_OP_READ, MAFS_CAUSE_DATA },
		{ 2, 5, 205, 17, cat, 0, MAFS_OP_PROGRAM, MAFS_CAUSE_JOURNAL },
		{ 9, 9, 1509, 9, 0, 1, MAFS_OP_ERASE, MAFS_CAUSE_WEAR_LEVELLING },
	};
	struct trace_cursor cursor = { 0 };
	char *text;
	size_t bytes;
	FILE *out = open_memstream(&text, &bytes);

	(void)state;
	trace_record(trace, events, COUNT_OF(events));
	assert_int_equal(mafs_trace_write_log(trace, out), 0);
	assert_int_equal(flashmon_write_log(trace, &cursor, 1, true, out), 0);
	assert_int_equal(flashmon_write_blocks(trace, out), 0);
	fclose(out);
	assert_string_equal(text, "0.000000005;W;17;c\\x3bt\\x0a\n"
				  "0.000000009;E;19;(mafs)\n"
				  "13.551048336;R;177;c\\x3bt\\x0a\n"
				  "13.551048336;R;177;c\\x3bt\\x0a;1;data;13551048336;25000\n"
				  "0 0 0\n0 1 0\n0 0 0\n0 0 0\n0 0 0\n"
				  "0 0 0\n0 0 0\n0 0 0\n0 0 0\n0 0 0\n"
				  "0 0 0\n1 0 0\n0 0 0\n0 0 0\n0 0 0\n"
				  "0 0 0\n0 0 0\n0 0 0\n0 0 0\n0 0 1\n");
	free(text);
	mafs_trace_destroy(trace);
}

static void every_form_of_line_that_flashmon_writes_is_read(void **state)
{
	static const char *const skipped[] = { "", " \t", "---", ";;;", "1.5;C;7;cat", "# note" };
	struct flashmon_line line;

	(void)state;
	assert_int_equal(parse("1300000000.000000007;E;1025", &line), 1);
	assert_int_equal(line.time_ns, 1300000000000000007);
	assert_int_equal(line.kind, MAFS_OP_ERASE);
	assert_int_equal(line.address, 1025);
	assert_string_equal(line.process, "");

	assert_int_equal(parse(" 2.5 ; w ; 3 ; Web;Content ", &line), 1);
	assert_int_equal(line.time_ns, 2500000000);
	assert_string_equal(line.process, "Web\\x3bContent");
	assert_false(line.detailed);

	assert_int_equal(parse("2.5,W,3,dd,", &line), 1);
	assert_string_equal(line.process, "dd");

	assert_int_equal(parse("7;R;3;dd;15;cleaning;40;25000", &line), 1);
	assert_true(line.detailed);
	assert_string_equal(line.process, "dd");
	assert_int_equal(line.chip, 15);
	assert_int_equal(line.cause, MAFS_CAUSE_CLEANING);
	assert_int_equal(line.queued_ns, 40);
	assert_int_equal(line.service_ns, 25000);
	for (size_t i = 0; i < COUNT_OF(skipped); i++)
		assert_int_equal(parse(skipped[i], &line), 0);
}

static void lines_that_a_spreadsheet_saved_are_read(void **state)
{
	struct flashmon_line line;

	(void)state;
	assert_int_equal(parse("2.5E-05,R,3,dd", &line), 1);
	assert_int_equal(line.time_ns, 25000);
	assert_int_equal(parse("1.3551048336e+01;R;3;\"dd\"", &line), 1);
	assert_int_equal(line.time_ns, 13551048336);
	assert_string_equal(line.process, "\"dd\"");

	assert_int_equal(parse("\"2.5\",\"W\",\"3\",\"dd\",\"1\",\"data\",\"4\",\"5\"", &line), 1);
	assert_int_equal(line.time_ns, 2500000000);
	assert_int_equal(line.address, 3);
	assert_string_equal(line.process, "dd");
	assert_int_equal(line.service_ns, 5);

	assert_int_equal(parse("1E+10;R;3", &line), -EINVAL);
	assert_int_equal(parse("E-05;R;3", &line), -EINVAL);
}

static void broken_lines_are_refused(void **state)
{
	static const char *const broken[] = {
		"1.5",
		"1.5;R",
		"1.5;R;",
		"1.5;X;7",
		"1.5;RW;7",
		"-1.5;R;7",
		"1,5;R;7",
		"1.5.2;R;7",
		"1.5;R;-7",
		"1.5;R;0x7",
		"12 0 3",
		"#REF!;R;7",
		";R;7",
		"99999999999.0;R;7",
		"1.5;R;99999999999999999999",
	};
	struct flashmon_line line;

	(void)state;
	for (size_t i = 0; i < COUNT_OF(broken); i++)
		assert_int_equal(parse(broken[i], &line), -EINVAL);
}

static void names_become_printable_text(void **state)
{
	static const char *const cases[][2] = {
		{ "caf\xc3\xa9 \xf0\x9f\x92\xbe", "caf\xc3\xa9 \xf0\x9f\x92\xbe" },
		{ "\033[2J\x7f", "\\x1b[2J\\x7f" },
		{ "\xc2\x9b", "\\xc2\\x9b" },                   /* a C1 control */
		{ "\xe2\x80\xae", "\\xe2\\x80\\xae" },          /* right-to-left override */
		{ "\xc0\xaf", "\\xc0\\xaf" },                   /* overlong */
		{ "\xed\xa0\x80", "\\xed\\xa0\\x80" },          /* a surrogate */
		{ "\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80" }, /* beyond Unicode */
		{ "cut\xe2\x82", "cut\\xe2\\x82" },
	};
	char text[32];

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		text_escape(text, sizeof(text), cases[i][0], strlen(cases[i][0]));
		assert_string_equal(text, cases[i][1]);
	}
	text_escape(text, 4, "ab\xc3\xa9", 4);
	assert_string_equal(text, "ab");
}

static void any_name_survives_the_log(void **state)
{
	uint64_t seed = unit_seed(1);

	(void)state;
	for (int round = 0; round < 5000; round++) {
		struct flashmon_line written = { .detailed = round % 2 }, read;
		char name[15] = "[", text[256];
		FILE *out = fmemopen(text, sizeof(text), "w");

		for (size_t i = 1; i < sizeof(name); i++)
			name[i] = (char)random_next(&seed);
		name[sizeof(name) - 1] = ']';
		text_escape(written.process, sizeof(written.process), name, sizeof(name));
		flashmon_write_line(&written, out);
		fclose(out);
		assert_int_equal(flashmon_parse_line(text, strcspn(text, "\r\n"), &read, NULL), 1);
		assert_string_equal(read.process, written.process);
		assert_int_equal(read.detailed, written.detailed);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_views_number_chip_after_chip_in_order_of_time),
		cmocka_unit_test(every_form_of_line_that_flashmon_writes_is_read),
		cmocka_unit_test(lines_that_a_spreadsheet_saved_are_read),
		cmocka_unit_test(broken_lines_are_refused),
		cmocka_unit_test(names_become_printable_text),
		cmocka_unit_test(any_name_survives_the_log),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
