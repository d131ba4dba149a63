/* Dumps, and their first mount on other chips. */
#include <string.h>

#include "mtdarray/dump.h"
#include "mtdarray/rig.h"

struct flasher {
	const struct rig *target;
	uint32_t next_block[MAFS_MAX_CHIPS];
};

/* As nandwrite does: skips bad blocks, and programs blank pages too. */
static int flash_block(void *context, uint32_t member, const uint8_t *data,
		       struct mafs_message *why)
{
	struct flasher *flasher = context;
	const struct mafs_mtd *mtd = rig_chip(flasher->target, member);
	uint32_t *block = &flasher->next_block[member];

	(void)why;
	while (mtd->functions->is_bad(mtd->chip, *block) == 1)
		++*block;
	for (uint32_t page = 0; page < RIG_BLOCK_PAGES; page++)
		assert_int_equal(mtd->functions->program(mtd->chip, *block * RIG_BLOCK_PAGES + page,
							 data + (size_t)page * RIG_PAGE_BYTES),
				 0);
	++*block;
	return 0;
}

/* A closed rig with two rows in each segment, and a block that was replaced. */
static void make_source(struct rig *rig, uint32_t chips, uint32_t parity)
{
	rig_start(rig, (struct rig_setup){ .chips = chips,
					   .parity = parity,
					   .spare_percent = 40,
					   .bad_block_percent = 7 });
	assert_int_equal(mafs_sim_fail_program(rig->sim, 5), 0);
	for (uint32_t segment = 0; segment < rig->layout.segments; segment++)
		assert_int_equal(rig_program(rig, segment, 0, 2 * rig->layout.row_pages, 1), 0);
	rig_close(rig);
}

static void make_target(struct rig *rig, uint32_t chips)
{
	const uint32_t bad[] = { 0, 2, 5 };

	rig_make_chips(rig, (struct rig_setup){ .chips = chips, .blocks = RIG_BLOCKS + 2 });
	for (size_t i = 0; i < COUNT_OF(bad); i++)
		assert_int_equal(
			rig_chip(rig, 0)->functions->mark_bad(rig_chip(rig, 0)->chip, bad[i]), 0);
}

static void flash(const struct rig *source, struct rig *target)
{
	const struct mafs_array array = mafs_sim_array(source->sim);
	struct flasher flasher = { .target = target };
	const struct dump_sink sink = { flash_block, &flasher };
	struct dump_report report = { 0 };

	make_target(target, source->setup.chips);
	assert_int_equal(dump_volume(&array, &sink, &report, NULL), 0);
	assert_int_equal(report.lost_pages, 0);
}

static void assert_has_the_data(const struct rig *rig)
{
	assert_true(rig->layout.flashed);
	for (uint32_t segment = 0; segment < rig->layout.segments; segment++)
		assert_true(rig_holds(rig, segment, 0, 2 * rig->layout.row_pages, 1));
}

static void a_dump_fits_chips_with_other_bad_blocks(void **state)
{
	struct rig source, target;

	(void)state;
	make_source(&source, 3, 0);
	flash(&source, &target);
	rig_power_cycle(&target);
	assert_int_equal(rig_open(&target, true), 0);
	assert_has_the_data(&target);
	assert_int_equal(rig_sim_stats(&target).total.erases, 0);
	rig_remount(&target);
	/* Were the map not frozen now, a block that goes bad would shift the rest. */
	for (uint64_t nth = 1; nth <= 3; nth++)
		assert_int_equal(mafs_sim_fail_erase(target.sim, nth), 0);
	assert_int_equal(rig_erase(&target, 0), 0);
	assert_int_equal(rig_program(&target, 0, 0, 6, 1), 0);
	rig_remount(&target);
	assert_has_the_data(&target);
	assert_int_equal(rig_sim_stats(&target).total.erases, 0);
	rig_end(&target);
	rig_end(&source);
}

static void a_dump_makes_up_for_a_dead_chip(void **state)
{
	struct rig source, target;

	(void)state;
	make_source(&source, 3, 1);
	assert_int_equal(mafs_sim_kill_chip(source.sim, 1), 0);
	rig_remount(&source);
	rig_close(&source);
	flash(&source, &target);
	assert_int_equal(mafs_sim_kill_chip(target.sim, 2), 0);
	rig_remount(&target);
	assert_has_the_data(&target);
	rig_end(&target);
	rig_end(&source);
}

/* `failures` has a bit for each of the first three erases. Returns whether the cut came. */
static bool cut_the_freeze(const struct rig *flashed, uint32_t failures, uint64_t after_ops,
			   enum mafs_tear tear)
{
	struct rig rig;

	rig_copy(&rig, flashed);
	for (uint32_t i = 0; i < 3; i++) {
		if (failures >> i & 1)
			assert_int_equal(mafs_sim_fail_erase(rig.sim, 1 + i), 0);
	}
	mafs_sim_power_cut(rig.sim, after_ops, tear);
	const bool cut = rig_open(&rig, false) != 0;

	assert_int_equal(cut, rig_sim_stats(&rig).power_lost);
	for (int mount = 0; mount < 3; mount++) {
		rig_remount(&rig);
		assert_has_the_data(&rig);
	}
	rig_end(&rig);
	return cut;
}

static void freezing_the_map_survives_cuts_and_failing_label_blocks(void **state)
{
	struct rig source, flashed;

	(void)state;
	make_source(&source, 1, 0);
	flash(&source, &flashed);
	for (uint32_t failures = 0; failures < 8; failures++) {
		for (int tear = MAFS_TEAR_ERASED; tear <= MAFS_TEAR_UNSTABLE; tear++) {
			uint64_t after_ops = 1;

			while (cut_the_freeze(&flashed, failures, after_ops, (enum mafs_tear)tear))
				after_ops++;
			assert_true(after_ops > 6);
		}
	}
	rig_end(&flashed);
	rig_end(&source);
}

static void loading_replaces_a_volume_and_steps_over_a_failing_block(void **state)
{
	struct dump_report report = { 0 };
	struct rig source, target;

	(void)state;
	make_source(&source, 2, 0);
	make_target(&target, 2);
	assert_int_equal(rig_format(&target, true), 0);
	assert_int_equal(rig_program(&target, 0, 0, 20, 2), 0);
	rig_close(&target);
	const struct mafs_array from = mafs_sim_array(source.sim), to = mafs_sim_array(target.sim);

	assert_int_equal(mafs_sim_fail_program(target.sim, 8), 0);
	assert_int_equal(dump_load(&from, &to, false, &report, NULL), 0);
	rig_remount(&target);
	assert_has_the_data(&target);
	assert_true(rig_is_erased(&target, 0, 4, 16));
	rig_end(&target);
	rig_end(&source);
}

static void loading_onto_chips_that_do_not_fit_changes_nothing(void **state)
{
	const struct rig_setup setups[] = { { .chips = 3 },
					    { .chips = 2, .blocks = 8 },
					    { .chips = 2, .paired = true } };
	const char *const words[] = { "2 dumps for 3 chips", "8 good blocks", "paired pages" };
	struct dump_report report = { 0 };
	struct rig source, target;

	(void)state;
	make_source(&source, 2, 0);
	for (size_t i = 0; i < COUNT_OF(setups); i++) {
		rig_make_chips(&target, setups[i]);
		const struct mafs_array from = mafs_sim_array(source.sim);
		const struct mafs_array to = mafs_sim_array(target.sim);

		assert_true(dump_load(&from, &to, false, &report, &target.why) < 0);
		assert_non_null(strstr(target.why.text, words[i]));
		assert_int_equal(rig_sim_stats(&target).total.erases, 0);
		rig_end(&target);
	}
	rig_end(&source);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_dump_fits_chips_with_other_bad_blocks),
		cmocka_unit_test(a_dump_makes_up_for_a_dead_chip),
		cmocka_unit_test(freezing_the_map_survives_cuts_and_failing_label_blocks),
		cmocka_unit_test(loading_replaces_a_volume_and_steps_over_a_failing_block),
		cmocka_unit_test(loading_onto_chips_that_do_not_fit_changes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
