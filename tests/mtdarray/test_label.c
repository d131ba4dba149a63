/* Formatting, opening, and the labels behind both. */
#include <string.h>

#include "mtdarray/label.h"
#include "mtdarray/rig.h"

static void assert_refused(struct rig *rig, const struct mafs_mtd *chips, uint32_t count, int error,
			   const char *words)
{
	assert_int_equal(rig_open_array(rig, (struct mafs_array){ chips, count }, false), error);
	if (!strstr(rig->why.text, words))
		fail_msg("\"%s\" lacks \"%s\"", rig->why.text, words);
	assert_int_equal(rig_sim_stats(rig).total.programs + rig_sim_stats(rig).total.erases, 0);
}

static void read_raw(const struct rig *rig, uint32_t chip, uint32_t page, uint8_t *data)
{
	const struct mafs_mtd *mtd = rig_chip(rig, chip);

	assert_int_equal(mtd->functions->read(mtd->chip, page, data), 0);
}

static void a_clean_open_takes_four_reads_a_chip_and_little_memory(void **state)
{
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){
				.chips = 4, .parity = 1, .blocks = 2048, .bad_block_percent = 2 });
	rig_remount(&rig);
	const struct mafs_counts total = rig_sim_stats(&rig).total;

	assert_int_equal(total.reads, 16);
	assert_int_equal(total.programs + total.erases, 0);
	assert_int_equal(rig_stats(&rig).by_cause[MAFS_CAUSE_INDEX].reads, 16);
	assert_in_range(rig.heap.bytes, 1, 30 * KIB);
	rig_end(&rig);
}

static void chips_may_come_in_any_order(void **state)
{
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 3, .paired = true, .proxy = true });
	const struct volume_layout formatted = rig.layout;

	assert_int_equal(rig_program(&rig, 2, 0, 10, 1), 0);
	rig_power_cycle(&rig);
	const struct mafs_mtd chips[] = { *rig_chip(&rig, 2), *rig_chip(&rig, 0),
					  *rig_chip(&rig, 1) };

	assert_int_equal(rig_open_array(&rig, (struct mafs_array){ chips, 3 }, false), 0);
	assert_true(label_layouts_match(&rig.layout, &formatted));
	assert_true(rig_holds(&rig, 2, 0, 10, 1));
	assert_int_equal(rig_stats(&rig).by_chip[1].reads, rig_stats(&rig).by_chip[0].reads + 1);
	rig_end(&rig);
}

static void the_wrong_chips_are_refused(void **state)
{
	struct rig rig, other, larger, blank;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 3, .parity = 1 });
	rig_start(&other, (struct rig_setup){ .chips = 3, .parity = 1, .seed = 2 });
	rig_make_chips(&larger, (struct rig_setup){ .chips = 1, .blocks = RIG_BLOCKS + 1 });
	rig_make_chips(&blank, (struct rig_setup){ .chips = 1 });
	rig_power_cycle(&rig);
	rig_close(&other);
	struct mafs_mtd chips[] = { *rig_chip(&rig, 0), *rig_chip(&rig, 2), *rig_chip(&rig, 1),
				    *rig_chip(&blank, 0) };

	assert_refused(&rig, chips, 0, -EINVAL, "give 1 to 16");
	assert_refused(&rig, chips, 2, -EINVAL, "member 1 is missing");
	assert_refused(&rig, chips, 4, -EINVAL, "has 3 chips, not 4");
	assert_refused(&rig, chips + 3, 1, -EMEDIUMTYPE, "chip 0 is blank");
	chips[2] = *rig_chip(&other, 1);
	assert_refused(&rig, chips, 3, -EMEDIUMTYPE, "chips 0 and 2 belong to different volumes");
	chips[2] = *rig_chip(&larger, 0);
	assert_refused(&rig, chips, 3, -EINVAL, "one geometry");
	chips[2] = chips[0];
	assert_refused(&rig, chips, 3, -EINVAL, "both member 0");
	chips[2] = chips[3];
	assert_refused(&rig, chips, 3, -EMEDIUMTYPE, "chip 2 is blank");
	const uint8_t zeros[RIG_PAGE_BYTES] = { 0 };

	assert_int_equal(chips[2].functions->program(chips[2].chip, 0, zeros), 0);
	assert_refused(&rig, chips, 3, -EMEDIUMTYPE, "chip 2 is not part of a mafs volume");
	rig_end(&rig);
	rig_end(&other);
	rig_end(&larger);
	rig_end(&blank);
}

static void impossible_formats_are_refused(void **state)
{
	const struct rig_setup setups[] = { { .chips = 1, .parity = 1 },
					    { .chips = 4, .parity = 2 },
					    { .chips = 1, .spare_percent = 51 } };

	(void)state;
	for (size_t i = 0; i < COUNT_OF(setups); i++) {
		struct rig rig;

		rig_make_chips(&rig, setups[i]);
		assert_int_equal(rig_format(&rig, false), -EINVAL);
		assert_int_equal(rig_sim_stats(&rig).total.erases, 0);
		rig_end(&rig);
	}
}

static void formatting_again_erases_everything_and_gives_the_same_bytes(void **state)
{
	uint8_t first[RIG_PAGE_BYTES], second[RIG_PAGE_BYTES];
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 2 });
	assert_int_equal(rig_program(&rig, 3, 0, 9, 1), 0);
	rig_close(&rig);
	read_raw(&rig, 1, 0, first);
	assert_int_equal(rig_format(&rig, false), 0);
	assert_true(rig_is_erased(&rig, 3, 0, 9));
	rig_close(&rig);
	read_raw(&rig, 1, 0, second);
	assert_memory_equal(first, second, sizeof first);
	rig_end(&rig);
}

static void fill_and_check(struct rig *rig)
{
	for (uint32_t segment = 0; segment < rig->layout.segments; segment++)
		assert_int_equal(rig_program(rig, segment, 0, rig->layout.row_pages, 1), 0);
	rig_remount(rig);
	for (uint32_t segment = 0; segment < rig->layout.segments; segment++)
		assert_true(rig_holds(rig, segment, 0, rig->layout.row_pages, 1));
}

static void bad_blocks_are_skipped_even_block_0(void **state)
{
	const uint32_t bad[] = { 0, 2, 3, 7, RIG_BLOCKS - 1 };
	struct rig rig;

	(void)state;
	rig_make_chips(&rig, (struct rig_setup){ .chips = 2, .no_spares = true });
	const struct mafs_mtd *mtd = rig_chip(&rig, 1);

	for (size_t i = 0; i < COUNT_OF(bad); i++)
		assert_int_equal(mtd->functions->mark_bad(mtd->chip, bad[i]), 0);
	assert_int_equal(rig_format(&rig, false), 0);
	assert_int_equal(rig.layout.segments, RIG_BLOCKS - COUNT_OF(bad) - 2);
	fill_and_check(&rig);
	rig_end(&rig);
}

static void formatting_survives_each_failing_operation(void **state)
{
	(void)state;
	for (uint64_t nth = 1; nth <= RIG_BLOCKS + 4; nth++) {
		struct rig rig;

		rig_make_chips(&rig, (struct rig_setup){ .chips = 1 });
		if (nth <= RIG_BLOCKS)
			assert_int_equal(mafs_sim_fail_erase(rig.sim, nth), 0);
		else
			assert_int_equal(mafs_sim_fail_program(rig.sim, nth - RIG_BLOCKS), 0);
		assert_int_equal(rig_format(&rig, false), 0);
		fill_and_check(&rig);
		assert_int_equal(rig_sim_stats(&rig).bad_blocks, 1);
		assert_int_equal(rig_sim_stats(&rig).total.erases, 0);
		rig_end(&rig);
	}
}

/* The second fault shows that the first was put right. */
static void survive_unreadable_labels(struct rig_setup setup, uint32_t pages)
{
	struct rig formatted, rig;
	uint32_t blocks[2];

	rig_start(&formatted, setup);
	assert_int_equal(rig_program(&formatted, formatted.layout.segments - 1, 0, 1, 1), 0);
	rig_close(&formatted);
	const struct mafs_mtd *mtd = rig_chip(&formatted, 0);

	for (uint32_t block = 0, found = 0; found < 2; block++) {
		if (!mtd->functions->is_bad(mtd->chip, block))
			blocks[found++] = block;
	}
	for (uint32_t i = 0; i < 2 * pages; i++) {
		rig_copy(&rig, &formatted);
		rig_make_unreadable(&rig, 0, blocks[i % 2], i / 2);
		assert_int_equal(rig_open(&rig, true), 0);
		assert_int_equal(rig_sim_stats(&rig).total.erases, 0);
		rig_remount(&rig);
		for (uint32_t page = 0; page < pages; page++)
			rig_make_unreadable(&rig, 0, blocks[1 - i % 2], page);
		rig_remount(&rig);
		assert_true(rig_holds(&rig, rig.layout.segments - 1, 0, 1, 1));
		rig_end(&rig);
	}
	rig_end(&formatted);
}

static void any_one_page_of_a_label_may_be_unreadable(void **state)
{
	(void)state;
	survive_unreadable_labels((struct rig_setup){ .chips = 1 }, 2);
}

static void a_label_may_take_several_pages(void **state)
{
	(void)state;
	survive_unreadable_labels(
		(struct rig_setup){ .chips = 1, .blocks = 12000, .bad_block_percent = 20 }, 4);
}

static void with_both_labels_gone_the_volume_is_damaged(void **state)
{
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 2 });
	rig_power_cycle(&rig);
	for (uint32_t i = 0; i < 4; i++)
		rig_make_unreadable(&rig, 1, i / 2, i % 2);
	assert_refused(&rig, rig_chip(&rig, 0), 2, -EIO, "both labels of chip 1 are damaged");
	rig_end(&rig);
}

static void fix_crc(uint8_t *label, uint32_t bytes)
{
	struct writer writer = writer_over(label + 8, 4);

	write_u32(&writer, bytes_crc(0, label + 12, bytes - 12));
}

static void rewrite_labels(struct rig *rig, const uint8_t *label)
{
	const struct mafs_mtd *mtd = rig_chip(rig, 0);

	rig_close(rig);
	for (uint32_t block = 0; block < 2; block++) {
		assert_int_equal(mtd->functions->erase(mtd->chip, block), 0);
		for (uint32_t page = 0; page < 2; page++)
			assert_int_equal(mtd->functions->program(
						 mtd->chip, block * RIG_BLOCK_PAGES + page, label),
					 0);
	}
	rig_power_cycle(rig);
}

static void later_versions_and_features_are_refused(void **state)
{
	enum { VERSION = 16, READ_FEATURES = 20, WRITE_FEATURES = 24 };
	uint8_t label[RIG_PAGE_BYTES];

	(void)state;
	for (size_t offset = VERSION; offset <= WRITE_FEATURES; offset += 4) {
		struct rig rig;

		rig_start(&rig, (struct rig_setup){ .chips = 1 });
		rig_close(&rig);
		read_raw(&rig, 0, 0, label);
		label[offset] = 2;
		fix_crc(label, label_length(label));
		rewrite_labels(&rig, label);
		assert_refused(&rig, rig_chip(&rig, 0), 1, -EPROTONOSUPPORT, "later release");
		assert_int_equal(rig_open(&rig, true),
				 offset == WRITE_FEATURES ? 0 : -EPROTONOSUPPORT);
		rig_end(&rig);
	}
}

/* Whatever opens must keep every segment on the chip. */
static void mutated_labels_give_an_error_or_a_sound_map(void **state)
{
	uint64_t random = unit_seed(1);
	uint8_t original[RIG_PAGE_BYTES], data[RIG_PAGE_BYTES];
	uint32_t accepted = 0;
	struct rig rig;

	(void)state;
	rig_make_chips(&rig, (struct rig_setup){ .chips = 1 });
	assert_int_equal(rig_chip(&rig, 0)->functions->mark_bad(rig_chip(&rig, 0)->chip, 5), 0);
	assert_int_equal(rig_format(&rig, true), 0);
	assert_int_equal(mafs_sim_fail_erase(rig.sim, 1), 0);
	assert_int_equal(rig_erase(&rig, 2), 0);
	rig_close(&rig);
	read_raw(&rig, 0, 0, original);
	const uint32_t bytes = label_length(original);

	for (uint32_t round = 0; round < 20000; round++) {
		struct label label;

		memcpy(data, original, bytes);
		for (uint64_t left = 1 + random_below(&random, 3); left; left--)
			data[random_below(&random, bytes)] =
				(uint8_t)random_below(&random, round % 2 ? 256 : RIG_BLOCKS + 2);
		fix_crc(data, bytes);
		if (label_decode(data, bytes, &rig.heap, &label) != 0)
			continue;
		accepted++;
		for (uint32_t segment = 0; segment < label.layout.segments; segment++)
			assert_in_range(block_map_of_segment(&label.map, segment), 2,
					label.blocks - 1);
		block_map_free(&label.map, &rig.heap);
	}
	assert_in_range(accepted, 1000, 19000);
	rig_end(&rig);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_clean_open_takes_four_reads_a_chip_and_little_memory),
		cmocka_unit_test(chips_may_come_in_any_order),
		cmocka_unit_test(the_wrong_chips_are_refused),
		cmocka_unit_test(impossible_formats_are_refused),
		cmocka_unit_test(formatting_again_erases_everything_and_gives_the_same_bytes),
		cmocka_unit_test(bad_blocks_are_skipped_even_block_0),
		cmocka_unit_test(formatting_survives_each_failing_operation),
		cmocka_unit_test(any_one_page_of_a_label_may_be_unreadable),
		cmocka_unit_test(a_label_may_take_several_pages),
		cmocka_unit_test(with_both_labels_gone_the_volume_is_damaged),
		cmocka_unit_test(later_versions_and_features_are_refused),
		cmocka_unit_test(mutated_labels_give_an_error_or_a_sound_map),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
