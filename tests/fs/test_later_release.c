/* A volume that a later release wrote is refused, or left alone, as its chain records ask. */
#include <errno.h>
#include <mafs/check.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/format/chain_record.h"
#include "fs/harness/files.h"
#include "fs/mount/instance.h"
#include "mtdarray/stripe.h"
#include "support/unit.h"

#define UNKNOWN_FEATURE (UINT32_C(1) << 31)

/* Stands in front of the chip, and changes the header of each chain record of one level. */
static struct {
	struct mafs_mtd chip;
	struct mafs_mtd_functions functions;
	struct shape shape;
	struct chain_record added;
} later;

static void later_run(void *chip, struct mafs_op *ops, size_t count)
{
	later.chip.functions->run(chip, ops, count);
	for (const struct mafs_op *op = ops; op < ops + count; op++) {
		const uint32_t address =
			op->address - STRIPE_LABEL_BLOCKS * later.shape.segment_pages;
		struct chain_record record;

		if (op->kind != MAFS_OP_READ ||
		    chain_decode_header(&later.shape, op->data, address, &record) ||
		    record.level != later.added.level)
			continue;
		record.version += later.added.version;
		record.needed_features |= later.added.needed_features;
		record.write_features |= later.added.write_features;
		chain_encode_header(&later.shape, &record, address, op->data);
	}
}

static uint64_t open_as_if_later(struct rig *rig, struct chain_record added)
{
	uint64_t ino;

	assert_rig(rig, rig_open(rig, &(struct rig_config){ 0 }) && rig_mount(rig));
	assert_int_equal(files_create(rig, VFS_ROOT, 0, S_IFREG, &ino), 0);
	later.shape = rig->call.fs->shape;
	assert_rig(rig, files_fill(rig, ino, VFS_CHUNK_BYTES) && rig_unmount(rig));
	later.added = added;
	later.chip = rig->chips[0];
	later.functions = *later.chip.functions;
	later.functions.run = later_run;
	rig->chips[0].functions = &later.functions;
	rig_power_on(rig);
	return ino;
}

static void assert_refused(struct chain_record added)
{
	struct mafs_check_result result;
	struct rig rig;

	open_as_if_later(&rig, added);
	for (int read_only = 0; read_only < 2; read_only++) {
		assert_int_equal(rig_try_mount(&rig, read_only), -EPROTONOSUPPORT);
		assert_non_null(strstr(rig.why.text, "later release"));
	}
	assert_int_equal(mafs_repair(&(struct mafs_array){ rig.chips, 1 }, NULL, &result, NULL),
			 -EPROTONOSUPPORT);
	assert_int_equal(rig_writes(&rig), 0);
	assert_rig(&rig, rig_close(&rig));
}

static void a_later_version_is_refused(void **state)
{
	(void)state;
	for (uint32_t level = 0; level < 2; level++)
		assert_refused((struct chain_record){ .level = level, .version = 1 });
}

static void an_unknown_needed_feature_is_refused(void **state)
{
	(void)state;
	for (uint32_t level = 0; level < 2; level++)
		assert_refused((struct chain_record){ .level = level,
						      .needed_features = UNKNOWN_FEATURE });
}

static void an_unknown_write_feature_mounts_read_only(void **state)
{
	(void)state;
	for (uint32_t level = 0; level < 2; level++) {
		struct mafs_check_result result;
		struct rig rig;
		uint64_t ino = open_as_if_later(
			&rig,
			(struct chain_record){ .level = level, .write_features = UNKNOWN_FEATURE });

		assert_int_equal(rig_try_mount(&rig, false), 0);
		assert_rig(&rig, files_are_filled(&rig, ino, VFS_CHUNK_BYTES));
		assert_int_equal(files_create(&rig, VFS_ROOT, 1, S_IFREG, &ino), -EROFS);
		assert_rig(&rig, rig_unmount(&rig));
		assert_non_null(strstr(rig.last.read_only_reason.text, "upgrade mafs"));
		assert_int_equal(
			mafs_repair(&(struct mafs_array){ rig.chips, 1 }, NULL, &result, NULL),
			-EPROTONOSUPPORT);
		assert_int_equal(rig_writes(&rig), 0);
		assert_rig(&rig, rig_close(&rig));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_later_version_is_refused),
		cmocka_unit_test(an_unknown_needed_feature_is_refused),
		cmocka_unit_test(an_unknown_write_feature_mounts_read_only),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
