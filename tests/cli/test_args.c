/* Command lines, numbers and sizes. */
#include <math.h>

#include "cli/options/command.h"
#include "support/unit.h"
#include "text/units.h"
#include "util/number.h"

static const struct command_option options[] = {
	{ "name", "TEXT", "", 'n' },
	{ "flag", NULL, "", 'f' },
	{ 0 },
};

static const struct command sample = {
	.name = "sample", .usage = "", .options = options, .groups = OPTIONS_RUN, .max_operands = 3
};

static void options_and_operands_mix_and_the_last_value_wins(void **state)
{
	char list[] = "-oro,defaults,cache=1M";
	char *words[] = { "a", "--name", "x", "-f", "b", "--name=y=z", list, "--", "--flag", NULL };
	struct args args;

	(void)state;
	assert_int_equal(args_parse(&sample, words, &args), STATUS_OK);
	assert_int_equal(args.operand_count, 3);
	assert_string_equal(args.operands[1], "b");
	assert_string_equal(args.operands[2], "--flag");
	assert_null(args.operands[3]);
	assert_string_equal(args_text(&args, "name"), "y=z");
	assert_string_equal(args_text(&args, "cache"), "1M");
	assert_true(args_given(&args, "flag") && args_given(&args, "ro"));
	assert_false(args_given(&args, "clock"));
}

static void a_command_keeps_its_own_options(void **state)
{
	char *words[] = { "-n", "x", "ls", "--name", "-f", NULL };
	struct command runner = sample;
	struct args args;

	(void)state;
	runner.takes_command = true;
	assert_int_equal(args_parse(&runner, words, &args), STATUS_OK);
	assert_int_equal(args.operand_count, 3);
	assert_string_equal(args_text(&args, "name"), "x");
	assert_false(args_given(&args, "flag"));
}

static void an_option_is_not_taken_for_a_forgotten_value(void **state)
{
	char *flag[] = { "--name", "--flag", NULL }, *valued[] = { "-n", "--cache=1M", NULL };
	char *joined[] = { "--name=--flag", NULL }, *other[] = { "--name", "--other", NULL };
	struct args args;

	(void)state;
	assert_int_equal(args_parse(&sample, flag, &args), STATUS_USAGE);
	assert_int_equal(args_parse(&sample, valued, &args), STATUS_USAGE);
	assert_int_equal(args_parse(&sample, joined, &args), STATUS_OK);
	assert_string_equal(args_text(&args, "name"), "--flag");
	assert_int_equal(args_parse(&sample, other, &args), STATUS_OK);
	assert_string_equal(args_text(&args, "name"), "--other");
}

static void short_flags_may_be_grouped(void **state)
{
	char *good[] = { "-fh", NULL }, *unknown[] = { "-fx", NULL }, *valued[] = { "-fn", NULL };
	struct args args;

	(void)state;
	assert_int_equal(args_parse(&sample, good, &args), STATUS_OK);
	assert_true(args_given(&args, "flag") && args_given(&args, "help"));
	assert_int_equal(args_parse(&sample, unknown, &args), STATUS_USAGE);
	assert_int_equal(args_parse(&sample, valued, &args), STATUS_USAGE);
}

static void sizes_read_as_people_write_them(void **state)
{
	static const char *const same[] = { "268435456", "256M",  "256MiB", "256m",
					    "256 MB",    "0.25g", "262144K" };
	static const char *const wrong[] = { "",     "M",    "-1M", "1X",       "1MM",
					     "0x10", "1,5G", "inf", "99999999T" };
	uint64_t bytes = 0;

	(void)state;
	for (size_t i = 0; i < COUNT_OF(same); i++) {
		assert_int_equal(parse_size("size", same[i], &bytes), STATUS_OK);
		assert_int_equal(bytes, 256 * MIB);
	}
	for (size_t i = 0; i < COUNT_OF(wrong); i++)
		assert_int_equal(parse_size("size", wrong[i], &bytes), STATUS_USAGE);
}

static void numbers_are_checked_whole(void **state)
{
	static const char *const wrong[] = { "", "-1", "+1", " 1", "1x", "nan", "1e999" };
	uint64_t number = 0;
	double real = 0;

	(void)state;
	for (size_t i = 0; i < COUNT_OF(wrong); i++) {
		assert_int_equal(parse_number("n", wrong[i], 0, UINT64_MAX, &number), STATUS_USAGE);
		assert_int_equal(parse_real("x", wrong[i], 0, 100, &real), STATUS_USAGE);
	}
	assert_int_equal(parse_number("n", "18446744073709551616", 0, UINT64_MAX, &number),
			 STATUS_USAGE);
	assert_int_equal(parse_real("x", "2.5%", 0, 100, &real), STATUS_OK);
	assert_true(fabs(real - 2.5) < 1e-12);
	assert_int_equal(parse_real("x", "0.1%", 0, 0.5, &real), STATUS_USAGE);
}

static void figures_print_with_their_units(void **state)
{
	(void)state;
	assert_string_equal(size_text(1023).text, "1023 B");
	assert_string_equal(size_text(3 * MIB / 2).text, "1.5 MiB");
	assert_string_equal(size_text(1024 * MIB).text, "1 GiB");
	assert_string_equal(count_text(999).text, "999");
	assert_string_equal(count_text(UINT64_MAX).text, "18,446,744,073,709,551,615");
	assert_string_equal(duration_text(12500000).text, "12.5 ms");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(options_and_operands_mix_and_the_last_value_wins),
		cmocka_unit_test(a_command_keeps_its_own_options),
		cmocka_unit_test(an_option_is_not_taken_for_a_forgotten_value),
		cmocka_unit_test(short_flags_may_be_grouped),
		cmocka_unit_test(sizes_read_as_people_write_them),
		cmocka_unit_test(numbers_are_checked_whole),
		cmocka_unit_test(figures_print_with_their_units),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
