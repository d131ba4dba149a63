/* Guarantee 3 for writers: what an unreadable node of the tree does to later changes. */
#include <errno.h>
#include <inttypes.h>
#include <mafs/file.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "fs/harness/anatomy.h"
#include "fs/harness/files.h"
#include "support/unit.h"
#include "util/number.h"

enum { FILES = 60, PIECES = 80, PIECE_BYTES = 1000, STRIDE = 2 * VFS_CHUNK_BYTES };

/* Files written in turn have many extents, and give each segment a long summary. */
static void populate(struct rig *rig, uint64_t *inodes)
{
	assert_rig(rig, rig_open(rig, &(struct rig_config){ .block_pages = 64,
							    .extra_blocks = 50,
							    .seed = unit_seed(1) }) &&
				rig_mount(rig));
	for (uint64_t i = 0; i < FILES; i++)
		assert_int_equal(files_create(rig, VFS_ROOT, i, S_IFREG, &inodes[i]), 0);
	for (uint64_t piece = 0; piece < PIECES; piece++)
		for (uint64_t i = 0; i < FILES; i++)
			assert_int_equal(
				files_write(rig, inodes[i], piece * STRIDE, PIECE_BYTES, i),
				PIECE_BYTES);
	assert_rig(rig, rig_unmount(rig));
}

/* Overwrites, empties and fills the volume, so that every segment is cleaned or used again. */
static bool stays_writable(struct rig *rig, const uint64_t *inodes)
{
	uint64_t random = 1;

	for (int i = 0; i < 4000 && !rig_stats(rig).read_only; i++) {
		const uint64_t ino = inodes[random_below(&random, FILES)];
		const size_t bytes = i % 4 ? PIECE_BYTES : STRIDE;
		const ssize_t written = files_write(
			rig, ino, random_below(&random, 2) * PIECES / 2 * STRIDE, bytes, 0);

		if (written <= 0 && written != -EIO && written != -EROFS)
			fail_msg("write %d gave %zd", i, written);
		if (i % 8 == 0)
			mafs_sync(rig->call.fs);
	}
	for (uint64_t i = 0; i < FILES; i++)
		vfs_setattr(&rig->call, inodes[i], VFS_SET_SIZE, &(struct vfs_attr){ 0 });
	for (uint64_t i = 0; i < FILES; i += FILES / 2)
		while (files_write(rig, inodes[i], VFS_APPEND, 128 * KIB, 0) > 0)
			continue;
	return rig_try_unmount(rig) == 0 && !rig->last.read_only;
}

static void only_a_node_of_the_usage_table_turns_the_volume_read_only(void **state)
{
	uint64_t inodes[FILES];
	struct rig base, rig;

	(void)state;
	populate(&base, inodes);
	struct anatomy *anatomy = anatomy_of(&base);
	const struct page_list *leaves = &anatomy->nodes[0];

	assert_true(anatomy->usage_leaves < anatomy->system_leaves);
	for (uint32_t i = 0; i < leaves->count;
	     i += i <= anatomy->system_leaves ? 1 : 5 * RIG_SLOWDOWN) {
		assert_rig(&rig, rig_copy(&rig, &base));
		anatomy_destroy(&rig, &leaves->at[i], 1);
		assert_rig(&rig, rig_mount(&rig));
		if (stays_writable(&rig, inodes) != (i >= anatomy->usage_leaves))
			fail_msg("leaf %" PRIu32 ": %s", i, rig.last.read_only_reason.text);
		assert_rig(&rig, rig_close(&rig));
	}
	free(anatomy);
	assert_rig(&base, rig_close(&base));
}

/* Returns whether the name is gone. A call that fails must have had no effect. */
static bool take_name(struct mafs *fs, bool by_renaming)
{
	struct mafs_attr before, after;

	if (mafs_stat(fs, "file-30", &before, 0))
		return false;
	const int error =
		by_renaming ? mafs_rename(fs, "file-0", "file-30", 0) : mafs_unlink(fs, "file-30");
	const bool gone = mafs_stat(fs, "file-30", &after, 0) || after.ino != before.ino;

	assert_int_equal(error, gone ? 0 : -EIO);
	return gone;
}

static void unlink_and_rename_succeed_though_the_data_cannot_be_deleted(void **state)
{
	uint64_t inodes[FILES];
	uint32_t orphans_left = 0;
	struct rig base, rig;

	(void)state;
	populate(&base, inodes);
	struct anatomy *anatomy = anatomy_of(&base);

	for (uint32_t i = 2 * anatomy->system_leaves; i < 2 * anatomy->nodes[0].count; i++) {
		assert_rig(&rig, rig_copy(&rig, &base));
		anatomy_destroy(&rig, &anatomy->nodes[0].at[i / 2], 1);
		assert_rig(&rig, rig_mount(&rig));
		orphans_left +=
			take_name(rig.call.fs, i % 2) && rig_stats(&rig).inodes == FILES + 1;
		assert_rig(&rig, rig_close(&rig));
	}
	assert_true(orphans_left > 0);
	free(anatomy);
	assert_rig(&base, rig_close(&base));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_a_node_of_the_usage_table_turns_the_volume_read_only),
		cmocka_unit_test(unlink_and_rename_succeed_though_the_data_cannot_be_deleted),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
