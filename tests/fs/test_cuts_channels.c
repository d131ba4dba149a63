/* Guarantee 1 at every cut point, while chips wait for a bus that they share. */
#include "fs/harness/sweep_cases.h"
#include "support/unit.h"

static void three_chips_on_one_channel_survive_every_cut(void **state)
{
	struct cut_plan plan = sweep_plan(3, 0, false);

	(void)state;
	plan.config.channels = 1;
	assert_sweep_passes(plan);
}

/* Chip 1 has a bus to itself, so it runs ahead of the other two. */
static void paired_chips_with_parity_on_uneven_channels_survive_every_cut(void **state)
{
	struct cut_plan plan = sweep_plan(3, 1, true);

	(void)state;
	plan.config.channels = 2;
	assert_sweep_passes(plan);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(three_chips_on_one_channel_survive_every_cut),
		cmocka_unit_test(paired_chips_with_parity_on_uneven_channels_survive_every_cut),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
