/* Failing blocks, with power cuts and failing allocations on top. */
#include "mtdarray/rig.h"

enum { OLD_TAG = 1, NEW_TAG = 2 };

static const enum mafs_tear TEARS[] = { MAFS_TEAR_ERASED, MAFS_TEAR_WHOLE, MAFS_TEAR_UNREADABLE,
					MAFS_TEAR_UNSTABLE, MAFS_TEAR_RANDOM };

static uint32_t half(const struct rig *rig)
{
	return rig->layout.segment_pages / 2;
}

/* Tests V4. */
static void each_program_and_erase_may_fail(void **state)
{
	(void)state;
	for (uint32_t parity = 0; parity <= 1; parity++) {
		for (uint32_t nth = 1; nth <= 3 * RIG_BLOCK_PAGES; nth += RIG_STRIDE) {
			struct rig rig;

			rig_start(&rig,
				  (struct rig_setup){ .chips = 3, .parity = parity, .seed = nth });
			assert_int_equal(mafs_sim_fail_erase(rig.sim, 1 + nth % 3), 0);
			assert_int_equal(rig_erase(&rig, 1), 0);
			assert_int_equal(mafs_sim_fail_program(rig.sim, nth), 0);
			assert_int_equal(rig_program(&rig, 1, 0, rig.layout.segment_pages, NEW_TAG),
					 0);
			assert_int_equal(rig_stats(&rig).total.programs,
					 rig_sim_stats(&rig).total.programs);
			rig_remount(&rig);
			assert_int_equal(rig_sim_stats(&rig).total.reads, 12);
			assert_true(rig_holds(&rig, 1, 0, rig.layout.segment_pages, NEW_TAG));
			assert_int_equal(rig_stats(&rig).replaced_blocks, 2);
			assert_int_equal(rig_sim_stats(&rig).bad_blocks, 2);
			rig_end(&rig);
		}
	}
}

/* A closed rig whose segment 0 has an earlier replacement, and whose segment 1 is partly safe. */
static uint32_t prepare(struct rig *rig, struct rig_setup setup)
{
	rig_start(rig, setup);
	assert_int_equal(mafs_sim_fail_program(rig->sim, 1), 0);
	assert_int_equal(rig_program(rig, 0, 0, rig->layout.segment_pages, OLD_TAG), 0);
	const uint32_t safe = 2 * rig->layout.row_pages;

	assert_int_equal(rig_program(rig, 1, 0, volume_safe_end(&rig->layout, safe), OLD_TAG), 0);
	rig_close(rig);
	return safe;
}

static void assert_intact(const struct rig *rig, uint32_t safe)
{
	assert_true(rig_holds(rig, 0, 0, rig->layout.segment_pages, OLD_TAG));
	assert_true(rig_holds(rig, 1, 0, safe, OLD_TAG));
}

/* Fails the next program, and the `nth` program or erase of the replacement that follows. */
static int program_into_failure(struct rig *rig, uint32_t safe, uint64_t program, uint64_t erase)
{
	assert_int_equal(mafs_sim_fail_program(rig->sim, 1), 0);
	if (program)
		assert_int_equal(mafs_sim_fail_program(rig->sim, 1 + program), 0);
	if (erase)
		assert_int_equal(mafs_sim_fail_erase(rig->sim, erase), 0);
	return rig_program(rig, 1, volume_safe_end(&rig->layout, safe), rig->layout.row_pages,
			   OLD_TAG);
}

/* Cuts the next mount's own writes at each point, then mounts until unstable pages have failed. */
static void assert_recovers(struct rig *cut, uint32_t safe, enum mafs_tear tear)
{
	bool interrupted = true;

	rig_close(cut);
	for (uint64_t after_ops = 1; interrupted; after_ops++) {
		struct rig rig;

		rig_copy(&rig, cut);
		mafs_sim_power_cut(rig.sim, after_ops, tear);
		const int error = rig_open(&rig, false);

		interrupted = error != 0;
		assert_int_equal(error, rig_sim_stats(&rig).power_lost ? -ESHUTDOWN : 0);
		rig_remount(&rig);
		assert_int_equal(rig_erase(&rig, 2), 0);
		assert_int_equal(rig_program(&rig, 2, 0, rig.layout.row_pages, NEW_TAG), 0);
		rig_remount(&rig);
		rig_remount(&rig);
		assert_intact(&rig, safe);
		assert_true(rig_holds(&rig, 2, 0, rig.layout.row_pages, NEW_TAG));
		rig_end(&rig);
	}
}

static uint32_t sweep_cuts(struct rig_setup setup, uint64_t program, uint64_t erase)
{
	struct rig prepared;
	const uint32_t safe = prepare(&prepared, setup);
	uint32_t cuts = 0;

	for (size_t i = 0; i < COUNT_OF(TEARS); i++) {
		int result = -ESHUTDOWN;

		for (uint64_t after_ops = 1 + i % RIG_STRIDE; result;
		     after_ops += RIG_STRIDE, cuts += RIG_STRIDE) {
			struct rig rig;

			rig_copy(&rig, &prepared);
			assert_int_equal(rig_open(&rig, false), 0);
			mafs_sim_power_cut(rig.sim, after_ops, TEARS[i]);
			result = program_into_failure(&rig, safe, program, erase);
			assert_int_equal(result, rig_sim_stats(&rig).power_lost ? -ESHUTDOWN : 0);
			assert_recovers(&rig, safe, TEARS[i]);
			rig_end(&rig);
		}
	}
	rig_end(&prepared);
	return cuts;
}

/* Tests V4. */
static void a_cut_anywhere_in_a_replacement_loses_nothing(void **state)
{
	const struct rig_setup setups[] = {
		{ .chips = 1 },
		{ .chips = 1, .paired = true },
		{ .chips = 4, .paired = true, .jitter_percent = 50 },
		{ .chips = 3, .parity = 1, .paired = true, .jitter_percent = 50 },
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(setups); i++)
		assert_true(sweep_cuts(setups[i], 0, 0) > 10 * COUNT_OF(TEARS));
}

/* After two copied pages come the four pages of the labels. The erases are spare, label, label.
 * Tests V4. */
static void spares_and_label_blocks_may_fail_too_and_be_cut(void **state)
{
	const struct rig_setup setup = { .chips = 1 };

	(void)state;
	for (uint64_t program = 1; program <= 6; program++)
		assert_true(sweep_cuts(setup, program, 0) > 12 * COUNT_OF(TEARS));
	for (uint64_t erase = 1; erase <= 3; erase++)
		assert_true(sweep_cuts(setup, 0, erase) > 12 * COUNT_OF(TEARS));
	assert_true(sweep_cuts(setup, 3, 4) > 14 * COUNT_OF(TEARS));
}

/* Each mount replaces a block and is cut, so that one cut's unstable pages meet the next cut. */
static void cuts_in_a_row_never_lose_the_label(void **state)
{
	uint64_t random = unit_seed(1);

	(void)state;
	for (uint32_t round = 0; round < 60; round += RIG_STRIDE) {
		const struct rig_setup setup = { .chips = 1,
						 .blocks = 128,
						 .spare_percent = 50,
						 .paired = round % 2,
						 .seed = round };
		struct rig rig;
		const uint32_t safe = prepare(&rig, setup);

		for (uint32_t mount = 0; mount < 20; mount++) {
			rig_power_cycle(&rig);
			mafs_sim_power_cut(rig.sim, 1 + random_below(&random, 14),
					   TEARS[random_below(&random, COUNT_OF(TEARS))]);
			const int error = rig_open(&rig, false);

			if (error == -ESHUTDOWN)
				continue;
			assert_int_equal(error, 0);
			assert_intact(&rig, safe);
			assert_int_equal(mafs_sim_fail_erase(rig.sim, 1), 0);
			if (random_below(&random, 4) == 0)
				assert_int_equal(mafs_sim_fail_erase(rig.sim, 3 + mount % 2), 0);
			rig_erase(&rig, 2 + mount);
		}
		rig_end(&rig);
	}
}

static void an_unreadable_page_does_not_stop_a_replacement(void **state)
{
	(void)state;
	for (uint32_t parity = 0; parity <= 1; parity++) {
		struct rig rig;

		rig_start(&rig, (struct rig_setup){ .chips = 1 + 2 * parity, .parity = parity });
		assert_int_equal(rig_program(&rig, 0, 0, half(&rig), OLD_TAG), 0);
		for (uint32_t chip = 0; chip < rig.layout.chips; chip++) {
			rig_make_unreadable(&rig, chip, 2, chip);
			assert_int_equal(mafs_sim_fail_program(rig.sim, 1 + chip), 0);
		}
		assert_int_equal(rig_program(&rig, 0, half(&rig), half(&rig), OLD_TAG), 0);
		assert_int_equal(rig_stats(&rig).replaced_blocks, rig.layout.chips);
		assert_int_equal(rig_holds(&rig, 0, 0, 1, OLD_TAG), parity);
		assert_false(rig_is_erased(&rig, 0, 0, 1));
		assert_true(rig_holds(&rig, 0, 1, rig.layout.segment_pages - 1, OLD_TAG));
		rig_end(&rig);
	}
}

/* Tests V4. */
static void with_no_spare_left_writes_fail_and_data_stays(void **state)
{
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 1 });
	const uint32_t spares = rig_stats(&rig).spare_blocks;

	assert_int_equal(spares, 5);
	for (uint32_t page = 0; page <= spares; page++) {
		assert_int_equal(rig_stats(&rig).spare_blocks, spares - page);
		assert_int_equal(mafs_sim_fail_program(rig.sim, 1), 0);
		assert_int_equal(rig_program(&rig, 0, page, 1, OLD_TAG),
				 page < spares ? 0 : -EROFS);
	}
	assert_int_equal(rig_erase(&rig, 1), -EROFS);
	assert_true(rig_holds(&rig, 0, 0, spares, OLD_TAG));
	rig_remount(&rig);
	assert_true(rig_holds(&rig, 0, 0, spares, OLD_TAG));
	rig_end(&rig);
}

/* Formats, writes with a failing block, and mounts. Stops at the first error. */
static int live_a_little(struct rig *rig)
{
	int error = rig_format(rig, true);

	if (!error)
		error = rig_program(rig, 0, 0, 5, OLD_TAG);
	if (!error)
		error = mafs_sim_fail_program(rig->sim, 1);
	if (!error)
		error = rig_program(rig, 0, 5, 6, OLD_TAG);
	if (!error)
		error = mafs_sim_kill_chip(rig->sim, 1);
	rig_power_cycle(rig);
	return error ? error : rig_open(rig, false);
}

static void each_allocation_may_fail(void **state)
{
	(void)state;
	for (int real_clock = 0; real_clock <= 1; real_clock++) {
		uint64_t nth = 0;
		int error;

		do {
			struct rig rig;

			rig_make_chips(&rig, (struct rig_setup){ .chips = 3,
								 .parity = 1,
								 .bad_block_percent = 10,
								 .real_clock = real_clock });
			rig.allocations_to_failure = ++nth;
			error = live_a_little(&rig);
			assert_int_equal(error, rig.allocations_to_failure ? 0 : -ENOMEM);
			assert_true(error || rig_holds(&rig, 0, 0, 10, OLD_TAG));
			rig_end(&rig);
		} while (error);
		assert_true(nth > 30);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_program_and_erase_may_fail),
		cmocka_unit_test(a_cut_anywhere_in_a_replacement_loses_nothing),
		cmocka_unit_test(spares_and_label_blocks_may_fail_too_and_be_cut),
		cmocka_unit_test(cuts_in_a_row_never_lose_the_label),
		cmocka_unit_test(an_unreadable_page_does_not_stop_a_replacement),
		cmocka_unit_test(with_no_spare_left_writes_fail_and_data_stays),
		cmocka_unit_test(each_allocation_may_fail),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
