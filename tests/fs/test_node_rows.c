/* A missing node is read with the siblings that lie on the other chips. */
#include <stdlib.h>
#include <sys/stat.h>

#include "fs/harness/anatomy.h"
#include "fs/harness/files.h"
#include "support/unit.h"

enum { CHIPS = 4, FILES = 2000, FIRST_FILE = VFS_ROOT + 1 };

struct cost {
	uint64_t reads, ns;
};

/* Leaves a mount with an index of two levels, of which only the root and a first row are cached. */
static void set_up(struct rig *rig, uint32_t chips)
{
	const struct rig_config config = { .chips = chips, .block_pages = 64, .extra_blocks = 40 };
	struct vfs_attr attr;
	uint64_t ino;

	assert_rig(rig, rig_open(rig, &config) && rig_mount(rig));
	for (uint64_t i = 0; i < FILES; i++)
		assert_int_equal(files_create(rig, VFS_ROOT, i, S_IFREG, &ino), 0);
	assert_rig(rig, rig_remount(rig));
	assert_int_equal(vfs_getattr(&rig->call, VFS_ROOT, &attr), 0);
}

static struct cost cost_of_stats(struct rig *rig, uint64_t first, uint64_t count)
{
	const struct mafs_flash_stats before = rig_stats(rig).flash;
	struct vfs_attr attr;

	for (uint64_t ino = first; ino < first + count; ino++)
		assert_int_equal(vfs_getattr(&rig->call, ino, &attr), 0);
	const struct mafs_flash_stats after = rig_stats(rig).flash;

	return (struct cost){ after.total.reads - before.total.reads,
			      after.model_ns - before.model_ns };
}

static struct cost cost_on(uint32_t chips, uint64_t first, uint64_t count)
{
	struct rig rig;

	set_up(&rig, chips);
	const struct cost cost = cost_of_stats(&rig, first, count);

	assert_rig(&rig, rig_close(&rig));
	return cost;
}

static void a_row_of_nodes_takes_as_long_as_one(void **state)
{
	const struct cost one = cost_on(1, FILES / 2, 1), row = cost_on(CHIPS, FILES / 2, 1);

	(void)state;
	assert_int_equal(one.reads, 1);
	assert_int_equal(row.reads, CHIPS);
	assert_true(row.ns < one.ns * 3 / 2); /* the chips' latencies vary a little */
}

static void a_walk_reads_no_node_twice_and_keeps_every_chip_busy(void **state)
{
	const struct cost one = cost_on(1, FIRST_FILE, FILES);
	const struct cost rows = cost_on(CHIPS, FIRST_FILE, FILES);

	(void)state;
	assert_true(one.reads >= 16);
	assert_in_range(rows.reads, one.reads, one.reads + CHIPS - 1);
	assert_true(rows.ns < one.ns / (CHIPS - 1));
}

static void busy_chips_read_only_the_node_that_is_wanted(void **state)
{
	struct rig rig;

	(void)state;
	set_up(&rig, CHIPS);
	assert_rig(&rig, files_fill(&rig, FIRST_FILE, (uint64_t)512 * 1024));
	assert_int_equal(cost_of_stats(&rig, FILES / 2, 1).reads, 1);
	assert_rig(&rig, rig_close(&rig));
}

static void an_unreadable_sibling_fails_only_its_own_files(void **state)
{
	struct vfs_attr attr;
	struct rig rig;
	uint64_t failed = 0, last_failed = 0;

	(void)state;
	set_up(&rig, CHIPS);
	assert_rig(&rig, rig_unmount(&rig));
	struct anatomy *anatomy = anatomy_of(&rig);
	const struct page_list *leaves = &anatomy->nodes[0];

	anatomy_destroy(&rig, &leaves->at[leaves->count - 3], 1);
	free(anatomy);
	assert_rig(&rig, rig_mount(&rig));
	for (uint64_t ino = FIRST_FILE; ino < FIRST_FILE + FILES; ino++) {
		if (!vfs_getattr(&rig.call, ino, &attr))
			continue;
		assert_true(!failed || ino == last_failed + 1);
		last_failed = ino;
		failed++;
	}
	/* An inode takes over 20 bytes of a leaf's 2,048. */
	assert_in_range(failed, 1, 100);
	assert_rig(&rig, rig_close(&rig));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_row_of_nodes_takes_as_long_as_one),
		cmocka_unit_test(a_walk_reads_no_node_twice_and_keeps_every_chip_busy),
		cmocka_unit_test(busy_chips_read_only_the_node_that_is_wanted),
		cmocka_unit_test(an_unreadable_sibling_fails_only_its_own_files),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
