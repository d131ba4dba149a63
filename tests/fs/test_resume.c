/* A mount goes on from where the master says that the last one stopped, but only if that is safe.
 */
#include <mafs/array.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/harness/anatomy.h"
#include "fs/harness/files.h"
#include "fs/harness/findings.h"
#include "fs/mount/instance.h"
#include "support/unit.h"
#include "util/number.h"

static void rebuild_chip(struct rig *rig, uint32_t chip)
{
	const struct mafs_array array = { rig->chips, rig->config.chips };
	struct mafs_rebuild_result result;

	rig_power_on(rig);
	assert_int_equal(mafs_sim_replace_chip(rig->sim, chip), 0);
	assert_int_equal(mafs_rebuild(&array, NULL, &result, &rig->why), 0);
	assert_true(result.needed);
}

static void write_on_after_rebuilding(uint32_t chip, size_t bytes)
{
	const struct rig_config config = { .chips = 3,
					   .parity = 1,
					   .compress = MAFS_COMPRESS_NONE };
	uint8_t *ones = test_malloc(bytes);
	struct rig rig;
	uint64_t ino;

	memset(ones, 0xff, bytes);
	assert_rig(&rig, rig_open(&rig, &config) && rig_mount(&rig));
	assert_int_equal(files_create(&rig, VFS_ROOT, 0, S_IFREG, &ino), 0);
	assert_int_equal(mafs_sync(rig.call.fs), 0);
	assert_int_equal(vfs_write(&rig.call, ino, 0, ones, bytes), bytes);
	assert_int_equal(mafs_sync(rig.call.fs), 0);
	assert_rig(&rig, rig_unmount(&rig));
	rebuild_chip(&rig, chip);

	assert_rig(&rig, rig_mount(&rig));
	assert_int_equal(files_write(&rig, ino, bytes, bytes, 1), bytes);
	assert_int_equal(mafs_sync(rig.call.fs), 0);
	assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_WHOLE) && rig_mount(&rig));
	assert_true(files_hold(&rig, ino, bytes, bytes, 1));
	memset(ones, 0, bytes);
	assert_int_equal(vfs_read(&rig.call, ino, 0, ones, bytes), bytes);
	assert_true(bytes_all(ones, bytes, 0xff));
	assert_rig(&rig, rig_unmount(&rig) && rig_check(&rig) && rig_close(&rig));
	test_free(ones);
}

static void the_data_head_goes_on_after_a_rebuilt_row_that_looks_erased(void **state)
{
	(void)state;
	for (uint32_t chip = 0; chip < 3; chip++)
		write_on_after_rebuilding(chip, 40 * KIB);
}

static void the_journal_goes_on_after_a_rebuilt_row_that_looks_erased(void **state)
{
	(void)state;
	for (uint32_t chip = 0; chip < 3; chip++)
		write_on_after_rebuilding(chip, 8 * KIB - TRANSACTION_DATA_OFFSET);
}

enum { SMALL_BYTES = 1000, STREAMED_BYTES = 256 * 1024 };

/* Leaves an empty file on a volume that was unmounted and is mounted again. */
static uint64_t start_second_mount(struct rig *rig)
{
	uint64_t ino;

	assert_rig(rig,
		   rig_open(rig, &(struct rig_config){ .extra_blocks = 100 }) && rig_mount(rig));
	assert_int_equal(files_create(rig, VFS_ROOT, 0, S_IFREG, &ino), 0);
	assert_rig(rig, rig_remount(rig));
	return ino;
}

/* A mount cannot tell this from a cut in that segment's erase, but by what else was written. */
static void destroy_newest_master_segment(struct rig *rig)
{
	struct anatomy *anatomy = anatomy_of(rig);
	const struct page_list *masters = &anatomy->masters;
	uint32_t first = masters->count - 1;

	while (masters->at[first] % anatomy->segment_pages)
		first--;
	anatomy_destroy(rig, &masters->at[first], masters->count - first);
	free(anatomy);
}

static void assert_loss_is_told_and_repaired(struct rig *rig, uint64_t ino)
{
	struct findings *findings = test_malloc(sizeof *findings);

	destroy_newest_master_segment(rig);
	rig_power_on(rig);
	assert_int_equal(rig_try_mount(rig, false), 0);
	assert_true(rig_stats(rig).read_only);
	assert_non_null(strstr(rig_stats(rig).read_only_reason.text, "older state"));
	assert_rig(rig, rig_unmount(rig) && findings_repair_and_mount(rig, findings));
	assert_true(files_hold(rig, ino, 0, SMALL_BYTES, 1));
	assert_rig(rig, rig_close(rig));
	test_free(findings);
}

static void write_and_sync(struct rig *rig, uint64_t ino, uint64_t seed)
{
	assert_int_equal(files_write(rig, ino, 0, SMALL_BYTES, seed), SMALL_BYTES);
	assert_int_equal(mafs_sync(rig->call.fs), 0);
}

static void a_transaction_after_a_closed_master_shows_that_masters_are_lost(void **state)
{
	struct rig rig;
	const uint64_t ino = start_second_mount(&rig);

	(void)state;
	write_and_sync(&rig, ino, 1);
	assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_WHOLE));
	assert_loss_is_told_and_repaired(&rig, ino);
}

static void a_tree_after_a_closed_master_shows_that_masters_are_lost(void **state)
{
	struct rig rig;
	const uint64_t ino = start_second_mount(&rig);

	(void)state;
	assert_int_equal(files_write(&rig, ino, 0, SMALL_BYTES, 1), SMALL_BYTES);
	assert_rig(&rig, rig_unmount(&rig));
	assert_loss_is_told_and_repaired(&rig, ino);
}

static void a_later_journal_shows_that_masters_are_lost(void **state)
{
	struct rig rig;
	const uint64_t ino = start_second_mount(&rig);
	const struct chain *chain = &rig.call.fs->commit.chain;
	const struct chain_level *masters = &chain->levels[chain->count - 1];

	(void)state;
	write_and_sync(&rig, ino, 0);
	for (const uint32_t first = masters->active; masters->active == first;)
		assert_int_equal(mafs_drop_caches(rig.call.fs), 0);
	write_and_sync(&rig, ino, 1);
	assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_WHOLE));
	assert_loss_is_told_and_repaired(&rig, ino);
}

static void no_page_is_taken_for_erased_while_masters_may_be_lost(void **state)
{
	struct rig rig;
	const uint64_t ino = start_second_mount(&rig);

	(void)state;
	assert_int_equal(files_write(&rig, ino, 0, STREAMED_BYTES, 0), STREAMED_BYTES);
	assert_int_equal(mafs_idle(rig.call.fs, RIG_COMMIT_MS / 2), 0);
	assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_WHOLE));
	destroy_newest_master_segment(&rig);
	assert_rig(&rig, rig_mount(&rig));
	assert_int_equal(files_write(&rig, ino, 0, STREAMED_BYTES, 1), STREAMED_BYTES);
	assert_rig(&rig, rig_remount(&rig) && files_hold(&rig, ino, 0, STREAMED_BYTES, 1));
	assert_rig(&rig, rig_unmount(&rig) && rig_check(&rig) && rig_close(&rig));
}

enum { CHIPS = 3, FIRST_PROGRAM = CHIPS + 1 };

/* Mounts, and returns the first page of the segment that the next master will start. */
static uint32_t start_on_several_chips(struct rig *rig)
{
	assert_rig(rig, rig_open(rig, &(struct rig_config){ .chips = CHIPS }) && rig_mount(rig));
	const struct chain *chain = &rig->call.fs->commit.chain;
	const struct chain_level *masters = &chain->levels[chain->count - 1];

	return masters->segments[!masters->active] * rig->call.fs->shape.segment_pages;
}

/* Spoils the block of the second copy, as a cut in its erase may, and then cuts a recovery. */
static void spoil_block_and_cut_recovery(struct rig *rig, uint32_t first)
{
	for (uint32_t row = 0; row < rig->chips[0].geometry.block_pages; row++)
		anatomy_destroy(rig, &(uint32_t){ first + row * CHIPS + 1 }, 1);
	rig_power_on(rig);
	mafs_sim_power_cut(rig->sim, FIRST_PROGRAM, MAFS_TEAR_ERASED);
	assert_true(rig_try_mount(rig, false) < 0);
}

static void a_half_erased_root_segment_is_not_the_one_that_is_kept(void **state)
{
	struct rig rig;
	const uint32_t first = start_on_several_chips(&rig);
	uint64_t ino;

	(void)state;
	mafs_sim_power_cut(rig.sim, FIRST_PROGRAM, MAFS_TEAR_UNSTABLE);
	assert_true(files_create(&rig, VFS_ROOT, 0, S_IFREG, &ino) < 0);
	assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_UNSTABLE));
	spoil_block_and_cut_recovery(&rig, first);
	assert_rig(&rig,
		   rig_mount(&rig) && rig_unmount(&rig) && rig_check(&rig) && rig_close(&rig));
}

static void a_damaged_master_that_commits_depend_on_is_the_one_that_is_kept(void **state)
{
	struct rig rig;
	const uint32_t first = start_on_several_chips(&rig);
	uint64_t ino;

	(void)state;
	assert_int_equal(files_create(&rig, VFS_ROOT, 0, S_IFREG, &ino), 0);
	write_and_sync(&rig, ino, 1);
	assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_WHOLE));
	spoil_block_and_cut_recovery(&rig, first);
	assert_rig(&rig, rig_mount(&rig) && files_hold(&rig, ino, 0, SMALL_BYTES, 1));
	assert_rig(&rig, rig_unmount(&rig) && rig_check(&rig) && rig_close(&rig));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_data_head_goes_on_after_a_rebuilt_row_that_looks_erased),
		cmocka_unit_test(the_journal_goes_on_after_a_rebuilt_row_that_looks_erased),
		cmocka_unit_test(a_transaction_after_a_closed_master_shows_that_masters_are_lost),
		cmocka_unit_test(a_tree_after_a_closed_master_shows_that_masters_are_lost),
		cmocka_unit_test(a_later_journal_shows_that_masters_are_lost),
		cmocka_unit_test(no_page_is_taken_for_erased_while_masters_may_be_lost),
		cmocka_unit_test(a_half_erased_root_segment_is_not_the_one_that_is_kept),
		cmocka_unit_test(a_damaged_master_that_commits_depend_on_is_the_one_that_is_kept),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
