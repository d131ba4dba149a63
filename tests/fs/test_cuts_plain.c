/* Guarantee 1 at every cut point, with every kind of tear. */
#include "fs/harness/sweep_cases.h"
#include "support/unit.h"

static void one_chip_survives_every_cut(void **state)
{
	(void)state;
	assert_sweep_passes(sweep_plan(1, 0, false));
}

static void three_chips_survive_every_cut(void **state)
{
	(void)state;
	assert_sweep_passes(sweep_plan(3, 0, false));
}

static void four_chips_survive_every_cut(void **state)
{
	(void)state;
	assert_sweep_passes(sweep_plan(4, 0, false));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(one_chip_survives_every_cut),
		cmocka_unit_test(three_chips_survive_every_cut),
		cmocka_unit_test(four_chips_survive_every_cut),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
