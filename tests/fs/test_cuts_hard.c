/* Power cuts with other trouble, and proof that the sweep can fail. */
#include <string.h>
#include <sys/stat.h>

#include "fs/harness/files.h"
#include "fs/harness/sweep_cases.h"
#include "support/unit.h"

static void assert_replacement_survives_cuts(uint32_t chips, uint64_t program, uint64_t erase)
{
	struct cut_plan plan = sweep_plan(chips, 0, chips == 1);

	plan.config.spare_percent = 10;
	plan.failing_program = program;
	plan.failing_erase = erase;
	plan.with_cleaning = false;
	plan.writes = 30;
	assert_int_equal(assert_sweep_passes(plan).workload.flash.replaced_blocks, 1);
}

static void a_cut_while_a_failed_program_is_replaced_loses_nothing(void **state)
{
	(void)state;
	assert_replacement_survives_cuts(1, 12, 0);
	assert_replacement_survives_cuts(3, 16, 0);
}

static void a_cut_while_a_failed_erase_is_replaced_loses_nothing(void **state)
{
	(void)state;
	assert_replacement_survives_cuts(1, 0, 1);
	assert_replacement_survives_cuts(4, 0, 3);
}

static void a_full_file_system_survives_a_thousand_cuts_in_a_row(void **state)
{
	struct cut_plan plan = sweep_plan(1, 0, false);
	struct cut_result result;

	(void)state;
	plan.mix.fill_percent = 1000;
	plan.mix.most_write_bytes = 60000;
	plan.deep_every = 8;
	if (!chain_run(&plan, 1000 / RIG_SLOWDOWN, &result))
		fail_msg("%s", result.failure);
	assert_true(result.recovery_cuts > 0);
	assert_true(result.counts.no_space > 0 && result.counts.changes > 0);
}

/* A torn erase may spare one chip's block and spoil another's, again and again in one segment. */
static void brown_outs_never_look_like_damage(void **state)
{
	struct cut_plan plan = sweep_plan(2, 1, true);
	struct cut_result result;

	(void)state;
	plan.mix.fill_percent = 15;
	plan.ageing_steps = 0;
	plan.writes = 30;
	plan.deep_every = 1;
	if (!chain_run(&plan, 600 / RIG_SLOWDOWN, &result))
		fail_msg("%s", result.failure);
	assert_true(result.recovery_cuts > result.cuts);
}

static void cuts_are_survived_while_parity_stands_in_for_a_chip(void **state)
{
	(void)state;
	for (uint32_t chips = 2; chips <= 4; chips++) {
		struct cut_plan plan = sweep_plan(chips, 1, chips == 3);
		struct cut_result result;

		plan.mix.fill_percent = 15;
		plan.ageing_steps = 50;
		plan.deep_every = 2;
		plan.dead_chip = true;
		if (!chain_run(&plan, 120 / RIG_SLOWDOWN, &result))
			fail_msg("%s", result.failure);
		assert_true(result.recovery_cuts > 0);
	}
}

/* The bytes that such a transaction carries and those that it frees cancel out. */
static void rewriting_a_record_leaks_no_space_across_a_cut(void **state)
{
	enum { RECORD_BYTES = 1000 };
	struct rig rig;
	uint64_t ino;

	(void)state;
	assert_rig(&rig, rig_open(&rig, &(struct rig_config){ .seed = 1 }) && rig_mount(&rig));
	assert_int_equal(files_create(&rig, VFS_ROOT, 0, S_IFREG, &ino), 0);
	for (uint64_t i = 0; i < 4; i++) {
		assert_int_equal(files_write(&rig, ino, 0, RECORD_BYTES, i), RECORD_BYTES);
		assert_int_equal(mafs_sync(rig.call.fs), 0);
	}
	assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_WHOLE) && rig_mount(&rig) && rig_unmount(&rig));
	assert_rig(&rig, rig_check(&rig) && rig_close(&rig));
}

/* The loss must be found after a cut, and not while the workload is prepared. */
static void assert_sweep_reports_a_loss(struct cut_plan plan)
{
	struct cut_result result;

	plan.stride = 1;
	plan.deep_every = 0;
	assert_false(sweep_run(&plan, &result));
	print_message("as it should: %s\n", result.failure);
	assert_non_null(strstr(result.failure, "MAFS_CUT="));
}

static void the_sweep_reports_unprotected_paired_pages(void **state)
{
	struct cut_plan plan = sweep_plan(1, 0, true);

	(void)state;
	plan.config.hide_pairing = true;
	assert_sweep_reports_a_loss(plan);
}

static void the_sweep_reports_a_segment_erased_too_early(void **state)
{
	struct cut_plan plan = sweep_plan(1, 0, false);

	(void)state;
	plan.erase_early = true;
	plan.writes = 200;
	assert_sweep_reports_a_loss(plan);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_cut_while_a_failed_program_is_replaced_loses_nothing),
		cmocka_unit_test(a_cut_while_a_failed_erase_is_replaced_loses_nothing),
		cmocka_unit_test(a_full_file_system_survives_a_thousand_cuts_in_a_row),
		cmocka_unit_test(brown_outs_never_look_like_damage),
		cmocka_unit_test(cuts_are_survived_while_parity_stands_in_for_a_chip),
		cmocka_unit_test(rewriting_a_record_leaks_no_space_across_a_cut),
		cmocka_unit_test(the_sweep_reports_unprotected_paired_pages),
		cmocka_unit_test(the_sweep_reports_a_segment_erased_too_early),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
