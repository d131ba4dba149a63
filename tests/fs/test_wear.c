/* Wear levelling, scrubbing, and the end of a chip's life. */
#include <errno.h>
#include <sys/stat.h>

#include "fs/harness/files.h"
#include "fs/harness/trial.h"
#include "support/unit.h"
#include "util/bytes.h"
#include "util/number.h"

enum { MEAN_ERASES = 300, HOT_BYTES = 16384 };

static const struct trial_mix mix = { 30, 30000, 3000, 50, 10, 5 };

struct site {
	struct rig rig;
	uint64_t cold, cold_bytes, hot;
};

static void site_open(struct site *site, struct rig_config config)
{
	struct rig *rig = &site->rig;

	config.seed = unit_seed(1);
	config.compress = MAFS_COMPRESS_NONE;
	assert_rig(rig, rig_open(rig, &config) && rig_mount(rig));
	site->cold_bytes = rig_free_bytes(rig) / 100 * 70;
	assert_int_equal(files_create(rig, VFS_ROOT, 0, S_IFREG, &site->cold), 0);
	assert_int_equal(files_create(rig, VFS_ROOT, 1, S_IFREG, &site->hot), 0);
	assert_rig(rig, files_fill(rig, site->cold, site->cold_bytes));
}

static void site_close(struct site *site)
{
	struct rig *rig = &site->rig;

	assert_rig(rig, rig_remount(rig) && files_are_filled(rig, site->cold, site->cold_bytes));
	assert_rig(rig, rig_unmount(rig) && rig_check(rig) && rig_close(rig));
}

/* Never idle, so levelling has to happen under the writer. */
static void assert_wear_is_even(struct rig_config config, size_t bytes, bool remount)
{
	struct site site;
	struct rig *rig = &site.rig;

	site_open(&site, config);
	for (uint64_t i = 0; rig_chip_stats(rig).mean_erases < MEAN_ERASES; i++) {
		assert_int_equal(files_write(rig, site.hot, 0, bytes, i), bytes);
		if (remount)
			assert_rig(rig, rig_remount(rig));
		else
			assert_int_equal(mafs_sync(rig->call.fs), 0);
	}

	const struct mafs_sim_stats wear = rig_chip_stats(rig);

	print_message("erases: mean %.1f, most %u\n", wear.mean_erases, wear.max_erases);
	assert_true(wear.max_erases <= wear.mean_erases * 1.15);
	site_close(&site);
}

static void one_hot_file_wears_all_blocks_alike(void **state)
{
	(void)state;
	assert_wear_is_even((struct rig_config){ .extra_blocks = 40, .spare_percent = 2 },
			    HOT_BYTES, false);
}

static void one_hot_file_wears_all_chips_alike(void **state)
{
	(void)state;
	if (RIG_SLOWDOWN > 1)
		skip();
	assert_wear_is_even((struct rig_config){ .chips = 3, .extra_blocks = 30 }, HOT_BYTES,
			    false);
}

static void mounting_again_and_again_wears_all_blocks_alike(void **state)
{
	(void)state;
	if (RIG_SLOWDOWN > 1)
		skip();
	assert_wear_is_even((struct rig_config){ .extra_blocks = 30 }, 100, true);
}

/* Flips nearly as many bits as the ECC can correct, in every page that is programmed. */
static void weaken_pages(struct rig *rig)
{
	const struct mafs_mtd *chip = &rig->chips[0];
	const uint32_t bits = mafs_sim_config(rig->sim)->profile.ecc_bits - 1;
	uint8_t data[MAFS_MIN_PAGE_BYTES];

	for (uint32_t page = 0; page < chip->geometry.blocks * chip->geometry.block_pages; page++)
		if (chip->functions->read(chip->chip, page, data) == 0 &&
		    !bytes_all(data, sizeof(data), 0xff))
			assert_int_equal(mafs_sim_flip_bits(rig->sim, 0, page, bits), 0);
}

static uint64_t pages_scrubbed_after_reading(struct site *site)
{
	struct rig *rig = &site->rig;

	assert_rig(rig, rig_mount(rig) && files_are_filled(rig, site->cold, site->cold_bytes));
	assert_int_equal(mafs_idle(rig->call.fs, 60000), 0);
	assert_rig(rig, rig_unmount(rig));
	return rig->last.flash.by_cause[MAFS_CAUSE_SCRUBBING].programs;
}

static void data_with_many_corrected_bits_is_moved(void **state)
{
	struct site site;
	struct rig *rig = &site.rig;

	(void)state;
	site_open(&site, (struct rig_config){ .extra_blocks = 10 });
	assert_rig(rig, rig_unmount(rig));
	assert_int_equal(pages_scrubbed_after_reading(&site), 0);
	weaken_pages(rig);
	/* The last page may be flushed for another cause. */
	assert_true(pages_scrubbed_after_reading(&site) + 1 >=
		    site.cold_bytes / MAFS_MIN_PAGE_BYTES);
	assert_true(rig->last.scrubbed_segments > 0);
	assert_int_equal(pages_scrubbed_after_reading(&site), 0);
	assert_rig(rig, rig_mount(rig));
	site_close(&site);
}

/* Guarantee 6, on this mount and the next. */
static void assert_read_only_and_intact(struct trial *trial)
{
	struct rig *rig = &trial->rig;
	uint64_t ino;

	assert_true(rig_stats(rig).read_only);
	assert_true(rig_stats(rig).read_only_reason.text[0]);
	assert_int_equal(files_create(rig, VFS_ROOT, 0, S_IFREG, &ino), -EROFS);
	assert_rig(rig, trial_shows_an_instant(trial));
	rig_try_unmount(rig);
	for (int read_only = 1; read_only >= 0; read_only--) {
		rig_power_on(rig);
		if (rig_try_mount(rig, read_only) != 0)
			fail_msg("no mount: %s", rig->why.text);
		assert_rig(rig, trial_shows_an_instant(trial));
		rig_try_unmount(rig);
	}
	assert_rig(rig, trial_close(trial));
}

static void worn_out_chips_end_read_only_with_all_acknowledged_data(void **state)
{
	(void)state;
	for (uint32_t chips = 1; chips <= 3; chips += 2) {
		const struct rig_config config = {
			.chips = chips,
			.extra_blocks = 10,
			.spare_percent = 10,
			.endurance = 20,
			.seed = unit_seed(chips),
		};
		struct trial trial;

		assert_rig(&trial.rig, trial_open(&trial, &config, &mix));
		assert_rig(&trial.rig, trial_run_to_fault(&trial, 1000000));
		assert_true(rig_stats(&trial.rig).flash.replaced_blocks > 0);
		assert_true(rig_chip_stats(&trial.rig).mean_erases > config.endurance / 2.0);
		assert_read_only_and_intact(&trial);
	}
}

static void blocks_are_replaced_until_the_spares_run_out(void **state)
{
	const struct rig_config config = { .spare_percent = 15, .seed = unit_seed(1) };
	struct trial trial;
	struct rig *rig = &trial.rig;

	(void)state;
	assert_rig(rig, trial_open(&trial, &config, &mix));

	const uint32_t spares = rig_stats(rig).flash.spare_blocks;

	assert_true(spares > 1);
	for (uint32_t used = 1; used <= spares; used++) {
		assert_int_equal(mafs_sim_fail_program(rig->sim, 7 * (uint64_t)used), 0);
		assert_rig(rig,
			   trial_run(&trial, 300) && trial_remount(&trial) && trial_verify(&trial));
		assert_int_equal(rig_stats(rig).flash.spare_blocks, spares - used);
	}
	assert_int_equal(mafs_sim_fail_program(rig->sim, 20), 0);
	assert_rig(rig, trial_run_to_fault(&trial, 1000));
	assert_read_only_and_intact(&trial);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(one_hot_file_wears_all_blocks_alike),
		cmocka_unit_test(one_hot_file_wears_all_chips_alike),
		cmocka_unit_test(mounting_again_and_again_wears_all_blocks_alike),
		cmocka_unit_test(data_with_many_corrected_bits_is_moved),
		cmocka_unit_test(worn_out_chips_end_read_only_with_all_acknowledged_data),
		cmocka_unit_test(blocks_are_replaced_until_the_spares_run_out),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
