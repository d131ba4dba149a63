/* A mount goes on from where the master says that the last one stopped, but only if that is safe.
 */
#include <mafs/array.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/anatomy.h"
#include "fs/files.h"
#include "fs/fs.h"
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

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_data_head_goes_on_after_a_rebuilt_row_that_looks_erased),
		cmocka_unit_test(the_journal_goes_on_after_a_rebuilt_row_that_looks_erased),
	};

	rig_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
