#include <math.h>
#include <stdlib.h>

#include "nand/rig.h"

static void a_page_holds_its_data_until_its_block_is_erased(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);

	(void)state;
	assert_int_equal(rig_find(sim, 1, 17), FOUND_ERASED);
	rig_program_pages(sim, 1, 0, 20);
	assert_int_equal(rig_find(sim, 1, 17), 17);
	assert_int_equal(rig_find(sim, 2, 17), FOUND_ERASED);
	assert_int_equal(rig_erase(sim, 1, 1), 0);
	assert_int_equal(rig_find(sim, 1, 15), 15);
	assert_int_equal(rig_program(sim, 1, 16, 99), 0);
	assert_int_equal(rig_find(sim, 1, 16), 99);
	assert_int_equal(rig_find(sim, 1, 17), FOUND_ERASED);
	assert_int_equal(rig_stats(sim).total.reads, 6);
	assert_int_equal(rig_stats(sim).by_chip[1].programs, 21);
	assert_int_equal(rig_stats(sim).by_chip[1].erases, 1);
	assert_int_equal(rig_stats(sim).violations, 0);
	rig_close(sim);
}

static void breaking_a_rule_is_refused_and_counted(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);

	(void)state;
	rig_program_pages(sim, 0, 0, 2);
	assert_int_equal(rig_program(sim, 0, 1, 99), -EPERM);
	assert_int_equal(rig_program(sim, 0, 3, 99), -EPERM);
	assert_int_equal(rig_find(sim, 0, 1), 1);
	assert_int_equal(rig_find(sim, 0, 3), FOUND_ERASED);
	assert_int_equal(rig_mark_bad(sim, 0, 0), 0);
	assert_int_equal(rig_mark_bad(sim, 0, 0), 0);
	assert_int_equal(rig_is_bad(sim, 0, 0), 1);
	assert_int_equal(rig_find(sim, 0, 0), -EPERM);
	assert_int_equal(rig_program(sim, 0, 2, 2), -EPERM);
	assert_int_equal(rig_erase(sim, 0, 0), -EPERM);
	assert_int_equal(rig_erase(sim, 0, RIG_BLOCKS), -EINVAL);
	assert_int_equal(rig_find(sim, 0, UINT32_MAX), -EINVAL);
	assert_int_equal(rig_is_bad(sim, 0, RIG_BLOCKS), -EINVAL);
	assert_int_equal(rig_stats(sim).total.programs, 2);
	rig_restart(sim);
	assert_int_equal(rig_stats(sim).total.programs, 0);
	assert_int_equal(rig_stats(sim).violations, 7);
	rig_close(sim);
}

static void a_batch_runs_in_order(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);
	struct batch *batch = rig_batch(200, 0);

	(void)state;
	batch->ops[196] =
		(struct mafs_op){ .kind = MAFS_OP_READ, .address = 195, .data = batch->pages[196] };
	batch->ops[197] = (struct mafs_op){ .kind = MAFS_OP_ERASE, .address = 12 };
	batch->ops[198].address = 192;
	batch->ops[199].kind = MAFS_OP_READ;
	batch->ops[199].address = 195;
	rig_run(sim, 0, batch->ops, 200);
	for (int i = 0; i < 200; i++)
		assert_int_equal(batch->ops[i].result, 0);
	for (int i = 0; i < 192; i++)
		assert_int_equal(rig_find(sim, 0, i), i);
	assert_int_equal(rig_identify(batch->pages[196]), 195);
	assert_int_equal(rig_find(sim, 0, 192), 198);
	assert_int_equal(rig_identify(batch->pages[199]), FOUND_ERASED);
	free(batch);
	rig_close(sim);
}

static void a_failed_write_cancels_the_rest_of_its_batch_and_a_failed_read_does_not(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);
	struct batch *batch = rig_batch(5, 0);
	const int expected[] = { 0, -EINVAL, 0, -EPERM, -ECANCELED };

	(void)state;
	batch->ops[1].kind = MAFS_OP_READ;
	batch->ops[1].address = UINT32_MAX;
	batch->ops[2].address = 1;
	batch->ops[4].address = 2;
	rig_run(sim, 0, batch->ops, 5);
	for (int i = 0; i < 5; i++)
		assert_int_equal(batch->ops[i].result, expected[i]);
	assert_int_equal(rig_find(sim, 0, 1), 2);
	assert_int_equal(rig_find(sim, 0, 2), FOUND_ERASED);
	free(batch);
	rig_close(sim);
}

static void a_copy_and_its_source_change_apart(void **state)
{
	struct mafs_sim *sim = rig_create(NULL), *copy;

	(void)state;
	rig_program_pages(sim, 0, 0, 20);
	assert_int_equal(mafs_sim_flip_bits(sim, 0, 17, 1), 0);
	assert_int_equal(mafs_sim_copy(sim, NULL, &rig_virtual, &copy, NULL), 0);
	assert_int_equal(rig_program(copy, 0, 20, 77), 0);
	assert_int_equal(rig_program(sim, 0, 20, 88), 0);
	assert_int_equal(mafs_sim_flip_bits(copy, 0, 3, 500), 0);
	assert_int_equal(rig_find(sim, 0, 3), 3);
	assert_int_equal(rig_find(sim, 0, 20), 88);
	assert_int_equal(rig_erase(sim, 0, 0), 0);
	rig_close(sim);
	assert_int_equal(rig_find(copy, 0, 2), 2);
	assert_int_equal(rig_find(copy, 0, 3), -EBADMSG);
	assert_int_equal(rig_find(copy, 0, 19), 19);
	assert_int_equal(rig_find(copy, 0, 20), 77);
	assert_int_equal(rig_read(copy, 0, 17, (uint8_t[RIG_PAGE_BYTES]){ 0 }), 1);
	rig_close(copy);
}

static void assert_refused(struct mafs_sim_config *config, const char *words)
{
	struct mafs_message why;
	struct mafs_sim *sim;

	assert_int_equal(mafs_sim_create(NULL, config, NULL, &sim, &why), -EINVAL);
	if (!strstr(why.text, words))
		fail_msg("'%s' lacks '%s'", why.text, words);
	*config = rig_config();
}

static void impossible_chips_are_refused_with_the_reason(void **state)
{
	struct mafs_sim_config config = rig_config();

	(void)state;
	config.chips = 0;
	assert_refused(&config, "1 to 16");
	config.chips = 17;
	assert_refused(&config, "1 to 16");
	config.blocks = 0;
	assert_refused(&config, "less than a block");
	config.blocks = UINT32_MAX;
	assert_refused(&config, "too large");
	config.bit_error_rate = NAN;
	assert_refused(&config, "bit error rate");
	config.bad_block_percent = 100;
	assert_refused(&config, "bad blocks");
	config.profile.page_bytes = 2112;
	assert_refused(&config, "power of two");
	config.profile.ecc_bits = 12;
	assert_refused(&config, "needs 82 OOB bytes");
	config.profile.block_pages = 17;
	config.profile.paired_pages = true;
	assert_refused(&config, "even");
	config.profile.read_ns = 0;
	assert_refused(&config, "read time");
	memset(config.profile.name, 'x', sizeof(config.profile.name));
	assert_refused(&config, "name");
	for (size_t i = 0; mafs_preset(i); i++)
		assert_int_equal(mafs_profile_check(mafs_preset(i), NULL), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_page_holds_its_data_until_its_block_is_erased),
		cmocka_unit_test(breaking_a_rule_is_refused_and_counted),
		cmocka_unit_test(a_batch_runs_in_order),
		cmocka_unit_test(
			a_failed_write_cancels_the_rest_of_its_batch_and_a_failed_read_does_not),
		cmocka_unit_test(a_copy_and_its_source_change_apart),
		cmocka_unit_test(impossible_chips_are_refused_with_the_reason),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
