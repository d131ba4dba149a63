/* Guarantee 1 at every cut point, with parity. */
#include "fs/harness/sweep_cases.h"
#include "support/unit.h"

static void three_chips_with_parity_survive_every_cut(void **state)
{
	(void)state;
	assert_sweep_passes(sweep_plan(3, 1, false));
}

static void four_chips_with_parity_survive_every_cut(void **state)
{
	(void)state;
	assert_sweep_passes(sweep_plan(4, 1, false));
}

static void paired_chips_with_parity_survive_every_cut(void **state)
{
	(void)state;
	assert_sweep_passes(sweep_plan(3, 1, true));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(three_chips_with_parity_survive_every_cut),
		cmocka_unit_test(four_chips_with_parity_survive_every_cut),
		cmocka_unit_test(paired_chips_with_parity_survive_every_cut),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
