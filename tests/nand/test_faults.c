#include <math.h>

#include "nand/ecc_counter.h"
#include "nand/rig.h"

static uint64_t bad_block_mask(struct mafs_sim *sim, uint32_t chip)
{
	uint64_t mask = 0;

	for (uint32_t block = 0; block < RIG_BLOCKS; block++)
		mask |= (uint64_t)rig_is_bad(sim, chip, block) << block;
	return mask;
}

static void the_seed_fixes_the_factorys_bad_blocks(void **state)
{
	struct mafs_sim_config config = rig_config();
	struct mafs_sim *sim, *twin, *other;

	(void)state;
	config.bad_block_percent = 10;
	sim = rig_create(&config);
	twin = rig_create(&config);
	config.seed++;
	other = rig_create(&config);
	for (uint32_t chip = 0; chip < RIG_CHIPS; chip++) {
		assert_int_equal(__builtin_popcountll(bad_block_mask(sim, chip)), 4);
		assert_int_equal(bad_block_mask(sim, chip), bad_block_mask(twin, chip));
		assert_int_not_equal(bad_block_mask(sim, chip), bad_block_mask(other, chip));
	}
	assert_int_not_equal(bad_block_mask(sim, 1), bad_block_mask(sim, 2));
	assert_int_equal(rig_is_bad(sim, 0, 0), 1);
	assert_int_equal(rig_stats(sim).bad_blocks, 16);
	rig_close(sim);
	rig_close(twin);
	rig_close(other);
}

static void a_failed_program_spares_earlier_pages_and_its_block_fails_for_good(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);

	(void)state;
	assert_int_equal(mafs_sim_fail_program(sim, 5), 0);
	assert_int_equal(mafs_sim_fail_erase(sim, 2), 0);
	rig_program_pages(sim, 0, 0, 2);
	assert_int_equal(rig_erase(sim, 2, 0), 0);
	rig_program_pages(sim, 1, 0, 2);
	assert_int_equal(rig_program(sim, 1, 2, 2), -EIO);
	assert_int_equal(rig_program(sim, 1, 3, 3), -EIO);
	assert_int_equal(rig_find(sim, 1, 1), 1);
	assert_int_equal(rig_find(sim, 1, 2), -EBADMSG);
	assert_int_equal(rig_find(sim, 1, 4), FOUND_ERASED);
	assert_int_equal(rig_is_bad(sim, 1, 0), 0);
	assert_int_equal(rig_erase(sim, 0, 0), -EIO);
	assert_int_equal(rig_find(sim, 0, 0), -EBADMSG);
	assert_int_equal(rig_program(sim, 0, 0, 0), -EIO);
	assert_int_equal(rig_erase(sim, 1, 0), -EIO);
	assert_int_equal(rig_erase(sim, 2, 0), 0);
	assert_int_equal(rig_stats(sim).bad_blocks, 2);
	assert_int_equal(rig_stats(sim).violations, 0);
	rig_close(sim);
}

static void several_failures_can_wait_at_once(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);

	(void)state;
	for (uint64_t nth = 2; nth <= 32; nth += 2)
		assert_int_equal(mafs_sim_fail_erase(sim, nth), 0);
	assert_int_equal(mafs_sim_fail_erase(sim, 33), -E2BIG);
	for (uint32_t block = 0; block < RIG_BLOCKS; block++)
		assert_int_equal(rig_erase(sim, 0, block), block % 2 && block < 32 ? -EIO : 0);
	rig_close(sim);
}

/* Cycles a block until it fails, and says whether a program did. */
static bool wear_out(struct mafs_sim *sim, uint32_t block)
{
	do {
		for (uint32_t page = 0; page < RIG_BLOCK_PAGES; page++) {
			const int result = rig_program(sim, 0, block * RIG_BLOCK_PAGES + page, 0);

			if (result) {
				assert_int_equal(result, -EIO);
				return true;
			}
		}
		assert_in_range(mafs_sim_block_erases(sim, 0, block), 0, 36);
	} while (rig_erase(sim, 0, block) == 0);
	return false;
}

static void blocks_wear_out_around_the_endurance(void **state)
{
	struct mafs_sim_config config = rig_config();
	uint32_t in_programs = 0, early = 0;
	struct mafs_sim *sim;

	(void)state;
	config.profile.endurance = 30;
	sim = rig_create(&config);
	for (uint32_t block = 0; block < RIG_BLOCKS; block++) {
		in_programs += wear_out(sim, block);
		early += mafs_sim_block_erases(sim, 0, block) <= 30;
		assert_in_range(mafs_sim_block_erases(sim, 0, block), 24, 37);
	}
	assert_in_range(in_programs, 10, 30);
	assert_in_range(early, 10, 30);
	assert_int_equal(rig_stats(sim).bad_blocks, RIG_BLOCKS);
	rig_close(sim);
}

static void wear_is_reported_for_good_blocks(void **state)
{
	struct mafs_sim_config config = rig_config();
	struct mafs_sim_stats stats;
	struct mafs_sim *sim;

	(void)state;
	config.chips = 1;
	config.blocks = 3;
	sim = rig_create(&config);
	for (int i = 0; i < 5; i++)
		assert_int_equal(rig_erase(sim, 0, i > 0), 0);
	assert_int_equal(rig_mark_bad(sim, 0, 2), 0);
	stats = rig_stats(sim);
	assert_true(stats.min_erases == 1 && stats.max_erases == 4 && stats.mean_erases == 2.5);
	rig_close(sim);
}

static void flipped_bits_are_corrected_up_to_the_strength(void **state)
{
	static const int results[] = { 1, 2, 3, 4, 5, -EUCLEAN, -EUCLEAN, -EUCLEAN, -EBADMSG };
	struct mafs_sim_config config = rig_config();
	uint8_t data[RIG_PAGE_BYTES];
	struct mafs_sim *sim;

	(void)state;
	config.profile.ecc_bits = 8;
	sim = rig_create(&config);
	rig_program_pages(sim, 0, 0, 2);
	for (size_t i = 0; i < COUNT_OF(results); i++) {
		for (uint32_t page = 0; page <= RIG_BLOCK_PAGES; page += RIG_BLOCK_PAGES) {
			const int held = page ? FOUND_ERASED : 0;

			assert_int_equal(mafs_sim_flip_bits(sim, 0, page, 1), 0);
			assert_int_equal(rig_read(sim, 0, page, data), results[i]);
			assert_int_equal(rig_identify(data),
					 results[i] == -EBADMSG ? FOUND_RUBBISH : held);
		}
	}
	assert_int_equal(mafs_sim_flip_bits(sim, 0, 0, 4096), 0);
	assert_int_equal(rig_read(sim, 0, 0, data), -EBADMSG);
	assert_int_equal(rig_read(sim, 0, 1, data), 0);
	assert_int_equal(rig_erase(sim, 0, 0), 0);
	rig_program_pages(sim, 0, 0, 2);
	assert_int_equal(mafs_sim_flip_bits(sim, 0, 1, 1), 0);
	assert_int_equal(rig_read(sim, 0, 0, data), 0);
	rig_close(sim);
}

/* Over the pages of a chip with one block, the sum of the most bits corrected in a sector. */
static int corrected_bits(struct mafs_sim *sim, uint32_t chip, bool erased)
{
	uint8_t data[RIG_PAGE_BYTES];
	int sum = 0;

	for (int page = 0; page < MAFS_MAX_BLOCK_PAGES; page++) {
		const int bits = rig_read(sim, chip, page, data);

		assert_in_range(bits, 0, 5);
		assert_int_equal(rig_identify(data), erased ? FOUND_ERASED : page);
		sum += bits;
	}
	return sum;
}

static void bit_errors_grow_with_age_wear_and_reads(void **state)
{
	struct mafs_sim_config config = rig_config();
	struct mafs_sim *sim;
	int before;

	(void)state;
	config.blocks = 1;
	config.profile.block_pages = MAFS_MAX_BLOCK_PAGES;
	config.profile.ecc_bits = 8;
	config.profile.endurance = 100;
	config.bit_error_rate = 3e-6; /* 52 flips in a block */
	sim = rig_create(&config);
	rig_program_pages(sim, 0, 0, MAFS_MAX_BLOCK_PAGES);
	assert_in_range(corrected_bits(sim, 0, false), 30, 75);

	for (int i = 0; i < 75; i++)
		assert_int_equal(rig_erase(sim, 1, 0), 0);
	assert_in_range(corrected_bits(sim, 1, true), 230, 330);

	before = corrected_bits(sim, 2, true);
	for (int i = 0; i < 50000; i++)
		rig_submit(sim, 2, MAFS_OP_READ, 0, 0);
	assert_in_range(corrected_bits(sim, 2, true) - before, 10, 45);

	assert_int_equal(mafs_sim_age(sim, 5), 0);
	assert_in_range(corrected_bits(sim, 0, false), 230, 330);
	assert_int_equal(rig_erase(sim, 0, 0), 0);
	rig_program_pages(sim, 0, 0, MAFS_MAX_BLOCK_PAGES);
	assert_in_range(corrected_bits(sim, 0, false), 30, 75);
	rig_close(sim);
}

static void the_counter_has_the_bits_of_every_sector(void **state)
{
	struct mafs_sim_config config = rig_config();
	struct mafs_sim *sim;

	(void)state;
	config.blocks = 1;
	config.profile.block_pages = MAFS_MAX_BLOCK_PAGES;
	config.profile.ecc_bits = 8;
	config.bit_error_rate = 6e-5; /* 1032 flips in a block, one to a page */
	sim = rig_create(&config);
	rig_program_pages(sim, 0, 0, MAFS_MAX_BLOCK_PAGES);
	assert_in_range(corrected_bits(sim, 0, false), 650, 850);
	assert_in_range(ecc_counter_of(mafs_sim_array(sim).chips)->bits, 930, 1130);
	rig_close(sim);
}

static void a_dead_chip_answers_nothing_until_it_is_replaced(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);

	(void)state;
	assert_int_equal(rig_erase(sim, 1, 0), 0);
	rig_program_pages(sim, 1, 0, 1);
	assert_int_equal(mafs_sim_kill_chip(sim, 1), 0);
	rig_restart(sim);
	assert_int_equal(rig_find(sim, 1, 0), -ENODEV);
	assert_int_equal(rig_program(sim, 1, 1, 1), -ENODEV);
	assert_int_equal(rig_erase(sim, 1, 0), -ENODEV);
	assert_int_equal(rig_is_bad(sim, 1, 0), -ENODEV);
	rig_program_pages(sim, 0, 0, 1);
	assert_int_equal(mafs_sim_replace_chip(sim, 1), 0);
	assert_int_equal(mafs_sim_block_erases(sim, 1, 0), 0);
	assert_int_equal(rig_find(sim, 1, 0), FOUND_ERASED);
	assert_int_equal(rig_find(sim, 0, 0), 0);
	rig_program_pages(sim, 1, 0, 1);
	rig_close(sim);
}

static void a_fault_out_of_range_is_refused(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);

	(void)state;
	assert_int_equal(mafs_sim_kill_chip(sim, RIG_CHIPS), -EINVAL);
	assert_int_equal(mafs_sim_replace_chip(sim, RIG_CHIPS), -EINVAL);
	assert_int_equal(mafs_sim_fail_program(sim, 0), -EINVAL);
	assert_int_equal(mafs_sim_flip_bits(sim, RIG_CHIPS, 0, 1), -EINVAL);
	assert_int_equal(mafs_sim_flip_bits(sim, 0, RIG_BLOCKS * RIG_BLOCK_PAGES, 1), -EINVAL);
	assert_int_equal(mafs_sim_flip_bits(sim, 0, 0, 4097), -EINVAL);
	assert_int_equal(mafs_sim_age(sim, -1), -EINVAL);
	assert_int_equal(mafs_sim_age(sim, NAN), -EINVAL);
	rig_close(sim);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_seed_fixes_the_factorys_bad_blocks),
		cmocka_unit_test(
			a_failed_program_spares_earlier_pages_and_its_block_fails_for_good),
		cmocka_unit_test(several_failures_can_wait_at_once),
		cmocka_unit_test(blocks_wear_out_around_the_endurance),
		cmocka_unit_test(wear_is_reported_for_good_blocks),
		cmocka_unit_test(flipped_bits_are_corrected_up_to_the_strength),
		cmocka_unit_test(bit_errors_grow_with_age_wear_and_reads),
		cmocka_unit_test(the_counter_has_the_bits_of_every_sector),
		cmocka_unit_test(a_dead_chip_answers_nothing_until_it_is_replaced),
		cmocka_unit_test(a_fault_out_of_range_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
