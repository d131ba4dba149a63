/* The throughput model and the lifetime. */
#include <math.h>
#include <string.h>

#include "support/unit.h"
#include "trace/lifetime.h"
#include "trace/model.h"
#include "util/clock.h"

#define assert_near(value, expected, margin) assert_true(fabs((value) - (expected)) <= (margin))

static void the_model_gives_the_known_values(void **state)
{
	(void)state;
	assert_near(model_at(0.5, 25, 200).throughput, 0.777, 0.0005);
	assert_near(model_at(0.8, 25, 200).throughput, 0.344, 0.0005);
	assert_near(model_at(0.5, 25, 200).amplification, 1.255, 0.0005);
	assert_near(model_at(0.8, 25, 200).amplification, 2.693, 0.0005);
	assert_near(model_at(0, 25, 200).throughput, 1, 0);
}

static void the_model_solves_its_equation_at_every_fill(void **state)
{
	(void)state;
	for (int per_mille = 1; per_mille < 1000; per_mille++) {
		const double fill = per_mille / 1000.0, live = model_at(fill, 0, 1).live_share;

		assert_near(live, exp((live - 1) / fill), 1e-12);
		assert_true(live < fill);
	}
}

static void erases_and_the_bus_slow_the_raw_rate(void **state)
{
	struct mafs_sim_config chips = { .profile = *mafs_preset_named("slc"), .chips = 4 };

	(void)state;
	assert_near(model_mb_per_s(&chips, 0, 0, false), 40.96, 1e-9);
	chips.chips = 1;
	assert_near(model_mb_per_s(&chips, 0, 0, true), 2048 / (200 + 1500 / 64.0), 1e-9);
	chips.profile.bus_bytes_per_second = 21120000; /* 100 us for a page and its OOB bytes */
	assert_near(model_mb_per_s(&chips, 0, 0, false), 2048 / 300.0, 1e-9);
	/* The busier channel has four of the chips, and carries parity and the cleaner's reads too.
	 */
	chips.chips = 7;
	chips.channels = 2;
	assert_near(model_mb_per_s(&chips, 1, 0, false), 6 * 2048 / 400.0, 1e-9);
	assert_near(model_mb_per_s(&chips, 1, 0.8, false), 6 * 2048 / (400 * 1.629 * 2.693), 0.005);
}

/* 1,000 blocks with 2,000 cycles left, and 100 erases an hour for 5 MB. */
static const struct lifetime_input steady = {
	.chips = 2,
	.block_pages = 64,
	.blocks = 1000,
	.endurance = 3000,
	.mean_erases = 1000,
	.programs = 6400,
	.erases = 100,
	.bytes_written = 5000000,
	.elapsed_ns = 3600 * NS_PER_SECOND,
};

static void lifetime_follows_from_the_erase_rate(void **state)
{
	const struct lifetime lifetime = lifetime_estimate(&steady);
	char text[LIFETIME_TEXT_BYTES];

	(void)state;
	assert_int_equal(lifetime.verdict, LIFETIME_STEADY);
	assert_near(lifetime.years, 20000 / 8766.0, 1e-9);
	assert_near(lifetime.terabytes, 0.1, 1e-12);
	lifetime_describe(&lifetime, text);
	assert_non_null(strstr(text, "worn out in 2.3 years at this rate, after 100 GB"));
	assert_non_null(strstr(text, "3000 erase cycles"));
}

static void a_short_run_says_so(void **state)
{
	struct lifetime_input input = steady;
	char text[LIFETIME_TEXT_BYTES];

	(void)state;
	input.mean_erases = 0.5;
	assert_int_equal(lifetime_estimate(&input).verdict, LIFETIME_FRESH);
	input.prefilled = true;
	assert_int_equal(lifetime_estimate(&input).verdict, LIFETIME_STEADY);
	input.erases = 1000;
	assert_int_equal(lifetime_estimate(&input).verdict, LIFETIME_FEW_ERASES);
	input.erases = 0;
	const struct lifetime lifetime = lifetime_estimate(&input);

	assert_int_equal(lifetime.verdict, LIFETIME_FEW_ERASES);
	assert_near(lifetime.erases_per_second, 100 / 3600.0, 1e-12);
	lifetime_describe(&lifetime, text);
	assert_memory_equal(text, "too short to tell", 17);
	input.bytes_written = 0;
	assert_int_equal(lifetime_estimate(&input).verdict, LIFETIME_UNKNOWN);
}

static void flash_past_its_endurance_has_nothing_left(void **state)
{
	struct lifetime_input input = steady;

	(void)state;
	input.mean_erases = 3500;
	assert_near(lifetime_estimate(&input).years, 0, 0);
	assert_near(lifetime_estimate(&input).terabytes, 0, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_model_gives_the_known_values),
		cmocka_unit_test(the_model_solves_its_equation_at_every_fill),
		cmocka_unit_test(erases_and_the_bus_slow_the_raw_rate),
		cmocka_unit_test(lifetime_follows_from_the_erase_rate),
		cmocka_unit_test(a_short_run_says_so),
		cmocka_unit_test(flash_past_its_endurance_has_nothing_left),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
