/* Parity: repairs, dead chips and rebuilding. */
#include <mafs/array.h>
#include <string.h>

#include "mtdarray/rig.h"

static int rebuild(struct rig *rig, struct mafs_rebuild_result *result)
{
	const struct mafs_array array = mafs_sim_array(rig->sim);
	const struct mafs_rebuild_options options = { .allocator = &rig->heap.allocator };

	rig_close(rig);
	return mafs_rebuild(&array, &options, result, &rig->why);
}

static void kill_chip(const struct rig *rig, uint32_t chip)
{
	assert_int_equal(mafs_sim_kill_chip(rig->sim, chip), 0);
}

/* Segment 0 is full, segment 1 has three rows, and the rest are erased. */
static void start_filled(struct rig *rig, uint32_t chips)
{
	rig_start(rig, (struct rig_setup){ .chips = chips, .parity = 1 });
	assert_int_equal(rig_program(rig, 0, 0, rig->layout.segment_pages, 1), 0);
	assert_int_equal(rig_program(rig, 1, 0, 3 * rig->layout.row_pages, 1), 0);
}

static void assert_filled(const struct rig *rig)
{
	const uint32_t used = 3 * rig->layout.row_pages;

	assert_true(rig_holds(rig, 0, 0, rig->layout.segment_pages, 1));
	assert_true(rig_holds(rig, 1, 0, used, 1));
	assert_true(rig_is_erased(rig, 1, used, rig->layout.segment_pages - used));
}

/* Every chip can be done without, which shows that each holds all it should. */
static void assert_redundant(struct rig *whole)
{
	rig_close(whole);
	for (uint32_t chip = 0; chip < whole->setup.chips; chip++) {
		struct rig rig;

		rig_copy(&rig, whole);
		kill_chip(&rig, chip);
		rig_remount(&rig);
		assert_filled(&rig);
		rig_end(&rig);
	}
}

static void parity_costs_one_program_a_row_and_no_time(void **state)
{
	struct job *jobs[3 * RIG_BLOCK_PAGES];
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 4, .parity = 1 });
	const uint64_t start = volume_now_ns(rig.volume);

	for (uint32_t i = 0; i < COUNT_OF(jobs); i++)
		jobs[i] = job_program(&rig, 0, i, 1, 1);
	for (size_t i = 0; i < COUNT_OF(jobs); i++)
		assert_int_equal(job_end(&rig, jobs[i]), 0);
	assert_int_equal(volume_now_ns(rig.volume) - start, RIG_BLOCK_PAGES * RIG_PROGRAM_NS);
	assert_int_equal(rig_stats(&rig).by_cause[MAFS_CAUSE_PARITY].programs, RIG_BLOCK_PAGES);
	assert_int_equal(rig_stats(&rig).by_cause[MAFS_CAUSE_DATA].programs, COUNT_OF(jobs));
	rig_end(&rig);
}

static void a_long_queue_of_small_programs_takes_bounded_memory(void **state)
{
	enum { SEGMENTS = 8, PAGES = 3 * RIG_BLOCK_PAGES };
	struct job *jobs[SEGMENTS * PAGES];
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 4, .parity = 1 });
	for (uint32_t i = 0; i < COUNT_OF(jobs); i++)
		jobs[i] = job_program(&rig, i % SEGMENTS, i / SEGMENTS, 1, 1);
	for (size_t i = 0; i < COUNT_OF(jobs); i++)
		assert_int_equal(job_end(&rig, jobs[i]), 0);
	assert_in_range(rig.heap.peak_bytes, 1, 80 * KIB);
	kill_chip(&rig, 2);
	for (uint32_t segment = 0; segment < SEGMENTS; segment++)
		assert_true(rig_holds(&rig, segment, 0, PAGES, 1));
	rig_end(&rig);
}

static void an_unreadable_page_is_repaired_even_in_an_open_row(void **state)
{
	enum { PAGES = 8 };

	(void)state;
	for (uint32_t page = 0; page < PAGES; page++) {
		struct rig rig;

		rig_start(&rig, (struct rig_setup){ .chips = 4, .parity = 1 });
		assert_int_equal(rig_program(&rig, 0, 0, PAGES, 1), 0);
		rig_make_unreadable(&rig, page % 4, 2, page / 3);
		assert_int_equal(rig_page_result(&rig, 0, page), -EUCLEAN);
		assert_int_equal(rig_stats(&rig).repaired_pages, 1);
		assert_true(rig_holds(&rig, 0, 0, PAGES, 1));
		rig_remount(&rig);
		assert_int_equal(rig_page_result(&rig, 0, page), page < 6 ? -EUCLEAN : -EBADMSG);
		rig_make_unreadable(&rig, (page + 1) % 4, 2, page / 3);
		assert_int_equal(rig_page_result(&rig, 0, page), -EBADMSG);
		rig_end(&rig);
	}
}

/* Without parity the same flips show that ECC does get some of these pages wrong. */
static void a_page_that_ecc_corrects_wrongly_is_repaired(void **state)
{
	uint32_t wrong[2] = { 0, 0 };

	(void)state;
	for (uint32_t parity = 0; parity <= 1; parity++) {
		struct rig rig;

		rig_start(&rig, (struct rig_setup){ .chips = 2, .parity = parity, .blocks = 200 });
		for (uint32_t segment = 0; segment < rig.layout.segments; segment++) {
			assert_int_equal(rig_program(&rig, segment, 0, rig.layout.segment_pages, 1),
					 0);
			for (uint32_t row = 0; row < RIG_BLOCK_PAGES; row++) {
				const uint32_t page = parity ? row : 2 * row + (segment + row) % 2;

				rig_make_unreadable(&rig, (segment + row) % 2, 2 + segment, row);
				wrong[parity] += rig_page_result(&rig, segment, page) == -EUCLEAN &&
						 !rig_holds(&rig, segment, page, 1, 1);
			}
		}
		rig_end(&rig);
	}
	assert_true(wrong[0] > 0);
	assert_int_equal(wrong[1], 0);
}

static void a_weak_page_keeps_its_own_bytes_if_its_row_is_not_sound(void **state)
{
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 3, .parity = 1 });
	assert_int_equal(rig_program(&rig, 0, 0, 5, 1), 0);
	rig_remount(&rig);
	/* Row 0 has an unreadable page, row 1 is all weak, and row 2 was never closed. */
	rig_make_unreadable(&rig, 1, 2, 0);
	for (uint32_t page = 0; page < 5; page++) {
		if (page != 1)
			assert_int_equal(mafs_sim_flip_bits(rig.sim, page % 3,
							    2 * RIG_BLOCK_PAGES + page / 2, 4),
					 0);
	}
	for (uint32_t page = 0; page < 5; page++)
		assert_int_equal(rig_page_result(&rig, 0, page), -EUCLEAN);
	assert_int_equal(rig_stats(&rig).repaired_pages, 1);
	assert_true(rig_holds(&rig, 0, 0, 5, 1));
	rig_end(&rig);
}

static int program_bytes(const struct rig *rig, uint32_t first, uint32_t count, uint8_t value)
{
	struct job *job = job_new(rig, MAFS_OP_PROGRAM, 0, first, count, 0);

	memset(job->data, value, (size_t)count * RIG_PAGE_BYTES);
	volume_submit(rig->volume, &job->request);
	return job_end(rig, job);
}

/* A plain XOR of 0x00 and 0xFF would make the rest of the row look erased. */
static void a_row_of_zeros_and_ones_is_not_taken_for_erased(void **state)
{
	const uint8_t zeros[RIG_PAGE_BYTES] = { 0 };
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 3, .parity = 1 });
	assert_int_equal(program_bytes(&rig, 0, 1, 0), 0);
	assert_int_equal(program_bytes(&rig, 1, 1, 0xff), 0);
	kill_chip(&rig, 0);
	struct job *job = job_read(&rig, 0, 0, 1);

	assert_int_equal(volume_wait(rig.volume, &job->request), 0);
	assert_memory_equal(job->data, zeros, sizeof zeros);
	job_free(job);
	rig_end(&rig);
}

static void any_one_chip_may_be_dead(void **state)
{
	const uint32_t counts[] = { 2, 3, 4, MAFS_MAX_CHIPS };

	(void)state;
	for (size_t i = 0; i < COUNT_OF(counts); i++) {
		struct rig rig;

		start_filled(&rig, counts[i]);
		assert_redundant(&rig);
		rig_end(&rig);
	}
}

/* Tests V5. */
static void a_chip_may_die_at_any_moment(void **state)
{
	(void)state;
	for (uint32_t step = 0; step < 100; step += RIG_STRIDE) {
		struct rig rig;

		rig_start(&rig, (struct rig_setup){ .chips = 4, .parity = 1, .seed = step });
		assert_int_equal(mafs_sim_fail_program(rig.sim, 10), 0);
		struct job *erase = job_erase(&rig, 0), *program = job_program(&rig, 0, 0, 25, 1);
		struct job *read = job_read(&rig, 0, 0, 25);

		volume_advance(rig.volume, step * UINT64_C(100000));
		kill_chip(&rig, step % 4);
		assert_int_equal(job_end(&rig, erase), 0);
		assert_int_equal(job_end(&rig, program), 0);
		assert_true(job_gave(&rig, read, 1));
		assert_int_equal(rig_program(&rig, 0, 25, 5, 1), 0);
		assert_int_equal(volume_sync(rig.volume), 0);
		assert_int_equal(rig_stats(&rig).dead_chips, 1U << step % 4);
		rig_remount(&rig);
		assert_true(rig_holds(&rig, 0, 0, 30, 1));
		assert_int_equal(rig_page_result(&rig, 0, step % 4), 0);
		assert_int_equal(rig_sim_stats(&rig).total.erases, 0);
		rig_end(&rig);
	}
}

static void an_unreadable_page_is_still_damage_when_a_chip_is_dead(void **state)
{
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 3, .parity = 1 });
	assert_int_equal(rig_program(&rig, 0, 0, 2, 1), 0);
	rig_make_unreadable(&rig, 0, 2, 0);
	kill_chip(&rig, 1);
	assert_int_equal(rig_page_result(&rig, 0, 0), -EBADMSG);
	assert_int_equal(rig_page_result(&rig, 0, 1), -EBADMSG);
	rig_end(&rig);
}

static void one_dead_chip_too_many_gives_errors(void **state)
{
	(void)state;
	for (uint32_t parity = 0; parity <= 1; parity++) {
		struct rig rig;

		rig_start(&rig, (struct rig_setup){ .chips = 3, .parity = parity });
		assert_int_equal(rig_program(&rig, 0, 0, 6, 1), 0);
		kill_chip(&rig, 0);
		kill_chip(&rig, parity);
		assert_int_equal(rig_program(&rig, 0, 6, 6, 1), -EIO);
		assert_int_equal(rig_page_result(&rig, 0, 0), -EIO);
		assert_true(rig_holds(&rig, 0, 2, 1, 1));
		rig_power_cycle(&rig);
		assert_int_equal(rig_open(&rig, true), -EIO);
		assert_non_null(strstr(rig.why.text, "dead"));
		rig_end(&rig);
	}
}

/* The chips of `rig`, but for one from `past`. */
static struct mafs_array with_chip_from(const struct rig *rig, const struct rig *past,
					uint32_t chip, struct mafs_mtd *chips)
{
	for (uint32_t i = 0; i < rig->setup.chips; i++)
		chips[i] = *rig_chip(i == chip ? past : rig, i);
	return (struct mafs_array){ chips, rig->setup.chips };
}

static void assert_distrusts(struct rig *rig, const struct rig *past, uint32_t chip)
{
	struct mafs_mtd chips[MAFS_MAX_CHIPS];

	rig_power_cycle(rig);
	assert_int_equal(rig_open_array(rig, with_chip_from(rig, past, chip, chips), true), 0);
	assert_int_equal(rig_stats(rig).dead_chips, 1U << chip);
	assert_true(rig_holds(rig, 2, 0, 2, 2));
	rig_close(rig);
}

static void a_chip_that_missed_a_write_is_not_trusted_whatever_the_cut(void **state)
{
	struct rig past, rig;
	uint32_t acknowledged = 0;

	(void)state;
	start_filled(&past, 3);
	rig_close(&past);
	for (uint64_t after_ops = 1; acknowledged < 3; after_ops++) {
		rig_copy(&rig, &past);
		rig_remount(&rig);
		kill_chip(&rig, 1);
		mafs_sim_power_cut(rig.sim, after_ops, MAFS_TEAR_UNSTABLE);
		if (rig_program(&rig, 2, 0, 2, 2) == 0) {
			assert_distrusts(&rig, &past, 1);
			acknowledged++;
		}
		for (int mount = 0; mount < 3; mount++)
			rig_remount(&rig);
		assert_filled(&rig);
		rig_end(&rig);
	}
	rig_end(&past);
}

static void a_stale_chip_is_rebuilt_in_place_and_its_past_stays_out(void **state)
{
	struct mafs_rebuild_result result;
	struct mafs_mtd chips[MAFS_MAX_CHIPS];
	struct rig past, revived, rig;

	(void)state;
	start_filled(&rig, 3);
	rig_close(&rig);
	rig_copy(&past, &rig);
	rig_copy(&revived, &rig);
	kill_chip(&rig, 0);
	rig_remount(&rig);
	assert_int_equal(rig_program(&rig, 2, 0, 2, 2), 0);
	rig_close(&rig);
	const struct mafs_array array = with_chip_from(&rig, &revived, 0, chips);

	assert_int_equal(mafs_rebuild(&array, NULL, &result, NULL), 0);
	assert_int_equal(rig_open_array(&rig, array, false), 0);
	assert_int_equal(rig_stats(&rig).dead_chips, 0);
	assert_true(rig_holds(&rig, 2, 0, 2, 2));
	assert_distrusts(&rig, &past, 0);
	rig_end(&rig);
	rig_end(&revived);
	rig_end(&past);
}

static void rebuilding_restores_redundancy_and_the_place_to_resume(void **state)
{
	struct mafs_rebuild_result result;

	(void)state;
	for (uint32_t chip = 0; chip < 4; chip++) {
		struct rig rig;

		start_filled(&rig, 4);
		assert_int_equal(rebuild(&rig, &result), 0);
		assert_false(result.needed);
		kill_chip(&rig, chip);
		assert_int_equal(rebuild(&rig, &result), -ENODEV);
		assert_int_equal(result.chip, chip);
		assert_int_equal(mafs_sim_replace_chip(rig.sim, chip), 0);
		assert_int_equal(mafs_sim_fail_program(rig.sim, 16 + chip), 0);
		assert_int_equal(rebuild(&rig, &result), 0);
		assert_int_equal(result.pages, RIG_BLOCK_PAGES + 3);
		assert_int_equal(result.lost_pages, 0);
		assert_redundant(&rig);
		rig_remount(&rig);
		assert_int_equal(rig_sim_stats(&rig).total.erases, 0);
		assert_int_equal(rig_program(&rig, 1, 9, 6, 1), 0);
		rig_end(&rig);
	}
}

static void rebuilding_keeps_rows_of_ones_and_their_parity(void **state)
{
	struct mafs_rebuild_result result;

	(void)state;
	for (uint32_t chip = 0; chip < 3; chip++) {
		struct rig rig;

		rig_start(&rig, (struct rig_setup){ .chips = 3, .parity = 1 });
		assert_int_equal(program_bytes(&rig, 0, 12, 0xff), 0);
		assert_int_equal(rig_program(&rig, 0, 12, 1, 1), 0);
		assert_int_equal(program_bytes(&rig, 13, 1, 0xff), 0);
		rig_close(&rig);
		assert_int_equal(mafs_sim_replace_chip(rig.sim, chip), 0);
		assert_int_equal(rebuild(&rig, &result), 0);
		rig_remount(&rig);
		for (uint32_t page = 0; page < 12; page += 2) {
			rig_make_unreadable(&rig, page % 3, 2, page / 2);
			assert_int_equal(rig_page_result(&rig, 0, page), -EUCLEAN);
		}
		assert_true(rig_holds(&rig, 0, 12, 1, 1));
		assert_int_equal(rig_program(&rig, 0, 14, 2, 1), 0);
		rig_end(&rig);
	}
}

static void an_interrupted_rebuild_can_be_done_again(void **state)
{
	struct mafs_rebuild_result result;
	struct rig replaced, rig;

	(void)state;
	start_filled(&replaced, 3);
	rig_close(&replaced);
	assert_int_equal(mafs_sim_replace_chip(replaced.sim, 2), 0);
	for (int tear = MAFS_TEAR_RANDOM; tear <= MAFS_TEAR_UNSTABLE; tear++) {
		int error = -1;

		/* In place of a random tear, an allocation fails. */
		for (uint64_t nth = 1; error; nth += RIG_STRIDE) {
			rig_copy(&rig, &replaced);
			if (tear == MAFS_TEAR_RANDOM)
				rig.allocations_to_failure = nth;
			else
				mafs_sim_power_cut(rig.sim, nth, (enum mafs_tear)tear);
			error = rebuild(&rig, &result);
			assert_true(!error || error == (tear ? -ESHUTDOWN : -ENOMEM));
			rig.allocations_to_failure = 0;
			rig_power_cycle(&rig);
			assert_int_equal(rebuild(&rig, &result), 0);
			kill_chip(&rig, (uint32_t)nth % 3);
			rig_remount(&rig);
			assert_filled(&rig);
			rig_end(&rig);
		}
	}
	rig_end(&replaced);
}

static void a_half_rebuilt_chip_with_no_spares_is_not_taken_for_foreign(void **state)
{
	struct mafs_rebuild_result result;
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 2, .parity = 1, .no_spares = true });
	assert_int_equal(rig_program(&rig, rig.layout.segments - 1, 0, 8, 1), 0);
	assert_int_equal(mafs_sim_replace_chip(rig.sim, 1), 0);
	/* The other chip's labels, the erases, and half the pages. */
	mafs_sim_power_cut(rig.sim, 6 + RIG_BLOCKS + 4, MAFS_TEAR_WHOLE);
	assert_int_equal(rebuild(&rig, &result), -ESHUTDOWN);
	rig_power_cycle(&rig);
	assert_int_equal(rebuild(&rig, &result), 0);
	assert_int_equal(result.pages, 8);
	rig_end(&rig);
}

static void rebuilding_needs_parity(void **state)
{
	struct mafs_rebuild_result result;
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 2 });
	assert_int_equal(rebuild(&rig, &result), -ENOTSUP);
	rig_end(&rig);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(parity_costs_one_program_a_row_and_no_time),
		cmocka_unit_test(a_long_queue_of_small_programs_takes_bounded_memory),
		cmocka_unit_test(an_unreadable_page_is_repaired_even_in_an_open_row),
		cmocka_unit_test(a_page_that_ecc_corrects_wrongly_is_repaired),
		cmocka_unit_test(a_weak_page_keeps_its_own_bytes_if_its_row_is_not_sound),
		cmocka_unit_test(a_row_of_zeros_and_ones_is_not_taken_for_erased),
		cmocka_unit_test(any_one_chip_may_be_dead),
		cmocka_unit_test(a_chip_may_die_at_any_moment),
		cmocka_unit_test(an_unreadable_page_is_still_damage_when_a_chip_is_dead),
		cmocka_unit_test(one_dead_chip_too_many_gives_errors),
		cmocka_unit_test(a_chip_that_missed_a_write_is_not_trusted_whatever_the_cut),
		cmocka_unit_test(a_stale_chip_is_rebuilt_in_place_and_its_past_stays_out),
		cmocka_unit_test(rebuilding_restores_redundancy_and_the_place_to_resume),
		cmocka_unit_test(rebuilding_keeps_rows_of_ones_and_their_parity),
		cmocka_unit_test(an_interrupted_rebuild_can_be_done_again),
		cmocka_unit_test(a_half_rebuilt_chip_with_no_spares_is_not_taken_for_foreign),
		cmocka_unit_test(rebuilding_needs_parity),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
