/* A volume that a later release wrote is refused, or left alone, as its chain records ask. */
#include <errno.h>
#include <mafs/check.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/calls/call.h"
#include "fs/commit/checkpoint.h"
#include "fs/file/inode.h"
#include "fs/format/chain_record.h"
#include "fs/format/item.h"
#include "fs/harness/anatomy.h"
#include "fs/harness/files.h"
#include "fs/harness/findings.h"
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
		record.features = features_join(record.features, later.added.features);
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
		assert_refused(
			(struct chain_record){ .level = level, .features.read = UNKNOWN_FEATURE });
}

static void an_unknown_write_feature_mounts_read_only(void **state)
{
	(void)state;
	for (uint32_t level = 0; level < 2; level++) {
		struct mafs_check_result result;
		struct rig rig;
		uint64_t ino = open_as_if_later(
			&rig,
			(struct chain_record){ .level = level, .features.write = UNKNOWN_FEATURE });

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

static void use_features(struct rig *rig, struct features features)
{
	assert_int_equal(writing_begin(&rig->call, (struct demand){ 0 }), 0);
	assert_int_equal(
		writing_end(&rig->call, checkpoint_use_features(&rig->call.fs->commit, features)),
		0);
}

static void a_flag_is_durable_from_its_first_use_and_costs_nothing_later(void **state)
{
	const struct features feature = { .read = UNKNOWN_FEATURE };
	struct rig rig;

	(void)state;
	assert_rig(&rig, rig_open(&rig, &(struct rig_config){ 0 }) && rig_mount(&rig));
	assert_false(features_any(rig.call.fs->commit.master.features));
	use_features(&rig, feature);
	const uint64_t writes = rig_writes(&rig);

	use_features(&rig, feature);
	assert_int_equal(rig_writes(&rig), writes);
	assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_RANDOM));
	rig_power_on(&rig);
	assert_int_equal(rig_try_mount(&rig, true), -EPROTONOSUPPORT);
	assert_rig(&rig, rig_close(&rig));
}

static const uint8_t tail[] = "a field of a later release";

static struct inode inode_of(struct rig *rig, uint64_t ino)
{
	struct reading reading = reading_begin(&rig->call);
	struct inode inode;

	assert_int_equal(reading_end(&reading, inode_get(&rig->call.fs->index, ino, &inode)), 0);
	return inode;
}

static void add_tail(struct rig *rig, uint64_t ino)
{
	const struct inode inode = inode_of(rig, ino);
	struct item item;

	inode_encode(&inode, &item);
	memcpy(item.value + item.bytes, tail, sizeof tail);
	item.bytes += sizeof tail;
	assert_int_equal(writing_begin(&rig->call, (struct demand){ 0 }), 0);
	struct change change = change_begin(&rig->call.fs->index);

	change_put(&change, &item);
	assert_int_equal(writing_end(&rig->call, change_apply(&change)), 0);
}

static void an_optional_flag_and_the_tails_of_inodes_outlast_changes_cuts_and_a_repair(void **state)
{
	static struct findings findings;
	uint64_t inodes[2] = { VFS_ROOT }, other;
	struct rig rig;

	(void)state;
	assert_rig(&rig, rig_open(&rig, &(struct rig_config){ 0 }) && rig_mount(&rig));
	assert_int_equal(files_create(&rig, VFS_ROOT, 0, S_IFREG, &inodes[1]), 0);
	use_features(&rig, (struct features){ .optional = UNKNOWN_FEATURE });
	for (size_t i = 0; i < 2; i++)
		add_tail(&rig, inodes[i]);
	assert_rig(&rig, rig_remount(&rig) && files_fill(&rig, inodes[1], VFS_CHUNK_BYTES));
	assert_int_equal(files_create(&rig, VFS_ROOT, 1, S_IFDIR, &other), 0);
	assert_int_equal(mafs_sync(rig.call.fs), 0);
	assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_RANDOM) && rig_mount(&rig) && rig_unmount(&rig) &&
				 rig_check(&rig));
	struct anatomy *anatomy = anatomy_of(&rig);

	anatomy_destroy(&rig, anatomy->anchors.at, anatomy->anchors.count);
	free(anatomy);
	assert_rig(&rig, findings_repair_and_mount(&rig, &findings));
	assert_true(findings.result.problems > 0);
	assert_int_equal(rig.call.fs->commit.master.features.optional, UNKNOWN_FEATURE);
	for (size_t i = 0; i < 2; i++) {
		const struct inode inode = inode_of(&rig, inodes[i]);

		assert_int_equal(inode.tail_bytes, sizeof tail);
		assert_memory_equal(inode.tail, tail, sizeof tail);
	}
	assert_int_equal(inode_of(&rig, other).tail_bytes, 0);
	assert_rig(&rig, rig_close(&rig));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_later_version_is_refused),
		cmocka_unit_test(an_unknown_needed_feature_is_refused),
		cmocka_unit_test(an_unknown_write_feature_mounts_read_only),
		cmocka_unit_test(a_flag_is_durable_from_its_first_use_and_costs_nothing_later),
		cmocka_unit_test(
			an_optional_flag_and_the_tails_of_inodes_outlast_changes_cuts_and_a_repair),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
