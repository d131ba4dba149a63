/*
 * A cut can leave a chain record's page erased and its parity written. No mount sees that record
 * until the page's chip dies, and then it must do no harm.
 */
#include <sys/stat.h>

#include "fs/harness/files.h"
#include "fs/mount/instance.h"
#include "support/unit.h"

enum { CHIPS = 2, SEEDS = 4, RECORD_BYTES = 1000, LATER_RECORDS = 24 };

struct scene {
	struct rig rig;
	uint64_t ino, records; /* that are synced */
};

static void append_record(struct scene *scene)
{
	assert_int_equal(files_write(&scene->rig, scene->ino, scene->records * RECORD_BYTES,
				     RECORD_BYTES, scene->records),
			 RECORD_BYTES);
	assert_int_equal(mafs_sync(scene->rig.call.fs), 0);
	scene->records++;
}

static void start(struct scene *scene, uint64_t seed, bool masters_move)
{
	const struct rig_config config = {
		.chips = CHIPS, .parity = 1, .extra_blocks = 400, .seed = seed
	};
	struct rig *rig = &scene->rig;

	scene->records = 0;
	assert_rig(rig, rig_open(rig, &config) && rig_mount(rig));
	struct chain *chain = &rig->call.fs->commit.chain;

	if (masters_move)
		chain->levels[chain->count - 1].erases = 1000;
	assert_int_equal(files_create(rig, VFS_ROOT, 0, S_IFREG, &scene->ino), 0);
	append_record(scene);
}

/* These two return whether the cut came before the end. */
static bool cut_unmount(struct rig *rig, uint64_t cut)
{
	mafs_sim_power_cut(rig->sim, cut, MAFS_TEAR_WHOLE);
	rig_try_unmount(rig);
	return rig_chip_stats(rig).power_lost;
}

static bool cut_mount(struct rig *rig, uint64_t cut, enum mafs_tear tear)
{
	rig_power_on(rig);
	mafs_sim_power_cut(rig->sim, cut, tear);
	rig_try_mount(rig, false);
	const bool was_cut = rig_chip_stats(rig).power_lost;

	assert_rig(rig, rig_cut(rig, tear));
	return was_cut;
}

static void assert_survives_either_chip(const struct scene *before)
{
	for (uint32_t chip = 0; chip < CHIPS; chip++) {
		struct scene scene = { .ino = before->ino, .records = before->records };
		struct rig *rig = &scene.rig;

		assert_rig(rig, rig_copy(rig, &before->rig));
		assert_int_equal(mafs_sim_kill_chip(rig->sim, chip), 0);
		assert_rig(rig, rig_mount(rig));
		for (int i = 0; i < LATER_RECORDS; i++)
			append_record(&scene);
		for (uint64_t i = 0; i < scene.records; i++)
			assert_true(files_hold(rig, scene.ino, i * RECORD_BYTES, RECORD_BYTES, i));
		assert_rig(rig, rig_close(rig));
	}
}

static void assert_survives_more_cuts_and_either_chip(struct scene *scene)
{
	for (uint64_t cut = 1; cut_mount(&scene->rig, cut, MAFS_TEAR_ERASED); cut++)
		assert_survives_either_chip(scene);
}

static bool cut_in_recovery(uint64_t seed, uint64_t cut)
{
	struct scene scene;

	start(&scene, seed, false);
	assert_rig(&scene.rig, rig_cut(&scene.rig, MAFS_TEAR_WHOLE));
	const bool was_cut = cut_mount(&scene.rig, cut, MAFS_TEAR_WHOLE);

	assert_survives_more_cuts_and_either_chip(&scene);
	assert_rig(&scene.rig, rig_close(&scene.rig));
	return was_cut;
}

static bool cut_in_unmount(uint64_t seed, uint64_t cut)
{
	struct scene scene;

	start(&scene, seed, false);
	const bool was_cut = cut_unmount(&scene.rig, cut);

	assert_survives_more_cuts_and_either_chip(&scene);
	assert_rig(&scene.rig, rig_close(&scene.rig));
	return was_cut;
}

static bool cut_while_masters_move(uint64_t seed, uint64_t cut)
{
	struct scene scene;

	start(&scene, seed, true);
	const bool was_cut = cut_unmount(&scene.rig, cut);

	assert_rig(&scene.rig, rig_mount(&scene.rig));
	append_record(&scene);
	assert_rig(&scene.rig, rig_cut(&scene.rig, MAFS_TEAR_WHOLE));
	assert_survives_either_chip(&scene);
	assert_rig(&scene.rig, rig_close(&scene.rig));
	return was_cut;
}

/* The seed decides which chip starts first. */
static void at_every_cut(bool (*scenario)(uint64_t seed, uint64_t cut))
{
	for (uint64_t seed = 1; seed <= SEEDS; seed++)
		for (uint64_t cut = 1; scenario(seed, cut);)
			cut++;
}

static void a_recoverys_unseen_master_finds_its_journal_whole(void **state)
{
	(void)state;
	at_every_cut(cut_in_recovery);
}

static void an_unmounts_unseen_master_is_not_trusted_about_erased_pages(void **state)
{
	(void)state;
	at_every_cut(cut_in_unmount);
}

static void an_unseen_anchor_does_not_lead_away_from_later_commits(void **state)
{
	(void)state;
	at_every_cut(cut_while_masters_move);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_recoverys_unseen_master_finds_its_journal_whole),
		cmocka_unit_test(an_unmounts_unseen_master_is_not_trusted_about_erased_pages),
		cmocka_unit_test(an_unseen_anchor_does_not_lead_away_from_later_commits),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
