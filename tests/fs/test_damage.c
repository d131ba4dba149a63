/* Guarantee 3: with pages unreadable, a read gives what was written or EIO. */
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "fs/harness/anatomy.h"
#include "fs/harness/files.h"
#include "fs/harness/query.h"
#include "fs/harness/trial.h"
#include "support/unit.h"
#include "util/number.h"

enum { FATAL_BITS = 64 };

static const struct trial_mix mix = { 40, 20000, 5000, 40, 10, 0 };

struct outcome {
	uint64_t pages, harmful_pages, inodes_hit, read_only_mounts;
};

/* Damage to the very last transaction looks like a cut, so the last ones change nothing. */
static void cut_when_all_is_durable(struct trial *trial)
{
	struct rig *rig = &trial->rig;

	for (int i = 0; i < 3; i++) {
		struct inode *root = model_find(&trial->model, VFS_ROOT);
		struct vfs_attr attr = root->attr;

		assert_int_equal(vfs_setattr(&rig->call, VFS_ROOT, VFS_SET_UID, &attr), 0);
		assert_int_equal(mafs_sync(rig->call.fs), 0);
		root->attr.ctime = rig->now;
	}
	model_drop_orphans(&trial->model);
	assert_rig(rig, rig_cut(rig, MAFS_TEAR_WHOLE));
}

static void mount_and_read(struct rig *rig, const struct model *model, struct outcome *outcome)
{
	rig_power_on(rig);
	if (rig_try_mount(rig, false) != 0) {
		rig_fail(rig, "no mount: %s", rig->why.text);
		return;
	}

	const struct mafs_stats stats = rig_stats(rig);

	outcome->pages++;
	outcome->read_only_mounts += stats.read_only;
	if (stats.read_only && !stats.read_only_reason.text[0])
		rig_fail(rig, "read-only without a reason");
	/* A hole in the journal rolls back, but not in silence. */
	if (stats.read_only && stats.recovered)
		return;

	const size_t hit = query_everything(rig, model);

	outcome->harmful_pages += hit > 0;
	outcome->inodes_hit += hit;
}

static void damage_page(struct trial *trial, uint32_t chip, uint32_t page, struct outcome *outcome)
{
	struct rig rig;

	assert_rig(&rig, rig_copy(&rig, &trial->rig));
	assert_int_equal(mafs_sim_flip_bits(rig.sim, chip, page, FATAL_BITS), 0);
	mount_and_read(&rig, &trial->model, outcome);
	if (!rig_close(&rig))
		fail_msg("%s; page %" PRIu32 " of chip %" PRIu32, rig.failure, page, chip);
}

static struct outcome damage_each_page(struct rig_config config, bool clean_unmount)
{
	struct outcome outcome = { 0 };
	struct trial trial;

	config.seed = unit_seed(1);
	assert_rig(&trial.rig, trial_open(&trial, &config, &mix) && trial_run(&trial, 800));
	if (clean_unmount)
		assert_rig(&trial.rig, trial_unmount(&trial));
	else
		cut_when_all_is_durable(&trial);

	const struct mafs_geometry geometry = trial.rig.chips[0].geometry;

	for (uint32_t i = 0; i < config.chips * geometry.blocks * geometry.block_pages; i++)
		if (mix64(i) % RIG_SLOWDOWN == 0)
			damage_page(&trial, i % config.chips, i / config.chips, &outcome);
	assert_true(outcome.inodes_hit <= outcome.harmful_pages * trial.model.count / 2);
	assert_rig(&trial.rig, trial_close(&trial));
	return outcome;
}

static void any_unreadable_page_gives_right_data_or_an_error(void **state)
{
	const struct outcome outcome = damage_each_page((struct rig_config){ .chips = 1 }, true);

	(void)state;
	assert_true(outcome.harmful_pages > 0 && outcome.harmful_pages < outcome.pages);
}

static void an_unreadable_page_before_recovery_rolls_nothing_back_in_silence(void **state)
{
	(void)state;
	assert_true(damage_each_page((struct rig_config){ .chips = 2 }, false).harmful_pages > 0);
}

static void assert_loss_is_told(const struct rig *base, const uint32_t *pages, uint32_t count)
{
	struct rig rig;

	assert_rig(&rig, rig_copy(&rig, base));
	anatomy_destroy(&rig, pages, count);
	rig_power_on(&rig);
	assert_int_equal(rig_try_mount(&rig, false), 0);
	if (!rig_stats(&rig).read_only)
		fail_msg("%" PRIu32 " transactions from page %" PRIu32 " are lost in silence",
			 count, pages[0]);
	assert_rig(&rig, rig_close(&rig));
}

/* Only the first page of each is destroyed, so the longer ones leave readable pages between. */
static void lose_runs_of_transactions(uint32_t chips, size_t record_bytes)
{
	enum { RECORDS = 150 };
	const struct rig_config config = { .chips = chips, .block_pages = 64, .extra_blocks = 700 };
	struct rig rig;
	uint64_t ino;

	assert_rig(&rig, rig_open(&rig, &config) && rig_mount(&rig));
	assert_int_equal(files_create(&rig, VFS_ROOT, 0, S_IFREG, &ino), 0);
	for (uint64_t n = 0; n < RECORDS; n++) {
		assert_int_equal(files_write(&rig, ino, VFS_APPEND, record_bytes, n), record_bytes);
		assert_int_equal(mafs_sync(rig.call.fs), 0);
	}
	assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_WHOLE));
	struct anatomy *anatomy = anatomy_of(&rig);

	assert_int_equal(anatomy->transactions.count, RECORDS);
	for (uint32_t first = 0; first < RECORDS; first += 23 * RIG_SLOWDOWN)
		for (uint32_t count = 2; first + count < RECORDS; count += 19)
			assert_loss_is_told(&rig, &anatomy->transactions.at[first], count);
	free(anatomy);
	assert_rig(&rig, rig_close(&rig));
}

static void a_transaction_after_any_run_of_lost_ones_gives_them_away(void **state)
{
	(void)state;
	lose_runs_of_transactions(1, 64);
	lose_runs_of_transactions(4, 64);
	lose_runs_of_transactions(2, 3000);
}

static void parity_repairs_any_unreadable_page(void **state)
{
	(void)state;
	for (int clean_unmount = 0; clean_unmount < 2; clean_unmount++) {
		const struct outcome outcome = damage_each_page(
			(struct rig_config){ .chips = 3, .parity = 1 }, clean_unmount);

		assert_true(outcome.pages > 0);
		assert_int_equal(outcome.harmful_pages, 0);
		assert_int_equal(outcome.read_only_mounts, 0);
	}
}

static void parity_keeps_reading_and_writing_when_any_chip_dies(void **state)
{
	(void)state;
	for (uint32_t chip = 0; chip < 4; chip++) {
		const struct rig_config config = { .chips = 4,
						   .parity = 1,
						   .seed = unit_seed(chip) };
		struct trial trial;
		struct rig *rig = &trial.rig;

		assert_rig(rig, trial_open(&trial, &config, &mix) && trial_run(&trial, 300));
		assert_int_equal(mafs_sim_kill_chip(rig->sim, chip), 0);
		assert_rig(rig, trial_run(&trial, 600) && trial_verify(&trial));
		assert_int_equal(rig_stats(rig).flash.dead_chips, 1U << chip);
		assert_rig(rig, rig_cut(rig, MAFS_TEAR_RANDOM) && trial_recover(&trial));
		assert_rig(rig,
			   trial_run(&trial, 200) && trial_remount(&trial) && trial_verify(&trial));
		assert_rig(rig, trial_close(&trial));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_unreadable_page_gives_right_data_or_an_error),
		cmocka_unit_test(an_unreadable_page_before_recovery_rolls_nothing_back_in_silence),
		cmocka_unit_test(a_transaction_after_any_run_of_lost_ones_gives_them_away),
		cmocka_unit_test(parity_repairs_any_unreadable_page),
		cmocka_unit_test(parity_keeps_reading_and_writing_when_any_chip_dies),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
