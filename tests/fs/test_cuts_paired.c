/* Guarantee 1 at every cut point, on chips where a cut damages an earlier page. */
#include "fs/harness/sweep_cases.h"
#include "support/unit.h"

static void one_paired_chip_survives_every_cut(void **state)
{
	(void)state;
	assert_sweep_passes(sweep_plan(1, 0, true));
}

static void three_paired_chips_survive_every_cut(void **state)
{
	(void)state;
	assert_sweep_passes(sweep_plan(3, 0, true));
}

static void four_paired_chips_survive_every_cut(void **state)
{
	(void)state;
	assert_sweep_passes(sweep_plan(4, 0, true));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(one_paired_chip_survives_every_cut),
		cmocka_unit_test(three_paired_chips_survive_every_cut),
		cmocka_unit_test(four_paired_chips_survive_every_cut),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
