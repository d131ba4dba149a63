/* Repairs of tall trees, full volumes and broken journals, and with the power cut halfway. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/harness/anatomy.h"
#include "fs/harness/files.h"
#include "fs/harness/findings.h"
#include "support/unit.h"
#include "util/number.h"

enum { SMALL_BYTES = 200, CHUNK = VFS_CHUNK_BYTES, FIRST_FILE = VFS_ROOT + 1 };

static bool add_small_file(struct rig *rig, uint64_t number)
{
	uint64_t ino;

	return !files_create(rig, VFS_ROOT, number, S_IFREG, &ino) &&
	       files_write(rig, ino, 0, SMALL_BYTES, number) == SMALL_BYTES;
}

static int find(struct rig *rig, uint64_t dir, const char *format, uint64_t number, uint64_t *ino)
{
	struct vfs_attr attr = { 0 };
	char name[32];

	snprintf(name, sizeof name, "%s%" PRIu64, format, number);
	const int error = vfs_lookup(&rig->call, (struct vfs_name){ dir, name }, &attr);

	*ino = attr.ino;
	return error;
}

static void remove_file(struct rig *rig, uint64_t number)
{
	uint64_t orphan;
	char name[32];

	snprintf(name, sizeof name, "file-%" PRIu64, number);
	assert_int_equal(vfs_unlink(&rig->call, (struct vfs_name){ VFS_ROOT, name }, &orphan), 0);
	assert_int_equal(vfs_purge(&rig->call, orphan), 0);
}

struct survivors {
	uint64_t in_place, in_lost_and_found, inodes;
};

/* Of the small files that were made in order, those that still hold their data. */
static struct survivors count_survivors(struct rig *rig, uint64_t files)
{
	struct survivors survivors = { .inodes = rig_stats(rig).inodes };
	struct vfs_attr shelter = { 0 };
	uint64_t ino;

	vfs_lookup(&rig->call, (struct vfs_name){ VFS_ROOT, "lost+found" }, &shelter);
	for (uint64_t n = 0; n < files; n++) {
		if (!find(rig, VFS_ROOT, "file-", n, &ino))
			survivors.in_place += files_hold(rig, ino, 0, SMALL_BYTES, n);
		else if (shelter.ino && !find(rig, shelter.ino, "#", FIRST_FILE + n, &ino))
			survivors.in_lost_and_found += files_hold(rig, ino, 0, SMALL_BYTES, n);
	}
	return survivors;
}

static struct survivors after_loss(const struct rig *base, const uint32_t *pages, size_t count,
				   uint64_t files, struct findings *findings)
{
	struct rig rig;

	assert_rig(&rig, rig_copy(&rig, base));
	anatomy_destroy(&rig, pages, count);
	assert_rig(&rig, findings_repair_and_mount(&rig, findings));
	assert_true(findings->result.problems > 0);
	const struct survivors survivors = count_survivors(&rig, files);

	assert_rig(&rig, rig_close(&rig));
	return survivors;
}

static void the_leaves_below_a_lost_node_are_found_and_deleted_ones_are_not(void **state)
{
	enum { FILES = 2400, GONE = 100 };
	struct findings findings;
	struct rig rig;

	(void)state;
	assert_rig(&rig,
		   rig_open(&rig, &(struct rig_config){ .extra_blocks = 130 }) && rig_mount(&rig));
	for (uint64_t n = 0; n < FILES; n++)
		assert_true(add_small_file(&rig, n));
	/* Two runs go in one checkpoint, which older nodes tell of, and one run in the last. */
	for (uint64_t run = 0; run < 3; run++) {
		if (run != 1)
			assert_rig(&rig, rig_remount(&rig));
		for (uint64_t n = 0; n < GONE; n++)
			remove_file(&rig, 1200 + run * 2 * GONE + n);
	}
	assert_rig(&rig, rig_unmount(&rig));
	struct anatomy *anatomy = anatomy_of(&rig);

	assert_int_equal(anatomy->height, 3);
	for (uint32_t i = 0; i < anatomy->nodes[1].count; i++) {
		const struct survivors found =
			after_loss(&rig, &anatomy->nodes[1].at[i], 1, FILES, &findings);

		assert_rig(&rig, findings_include(&rig, &findings, "was found"));
		assert_int_equal(findings.result.problems, 1);
		assert_int_equal(found.in_place, FILES - 3 * GONE);
		assert_int_equal(found.inodes, FILES - 3 * GONE + 1);
	}
	struct page_list inner = anatomy->nodes[1];

	inner.at[inner.count++] = anatomy->nodes[2].at[0];
	inner.at[inner.count++] = anatomy->root_copy;
	assert_int_equal(after_loss(&rig, inner.at, inner.count, FILES, &findings).in_place,
			 FILES - 3 * GONE);
	free(anatomy);
	assert_rig(&rig, rig_close(&rig));
}

/* Returns how many files it took. */
static uint64_t fill_with_small_files(struct rig *rig, uint32_t extra_blocks)
{
	uint64_t files = 0;

	assert_rig(rig, rig_open(rig, &(struct rig_config){ .extra_blocks = extra_blocks }) &&
				rig_mount(rig));
	while (add_small_file(rig, files))
		files++;
	assert_rig(rig, rig_unmount(rig));
	return files;
}

static void a_volume_full_of_small_files_is_repaired(void **state)
{
	struct findings findings;
	struct rig rig;
	const uint64_t files = fill_with_small_files(&rig, 40);
	struct anatomy *anatomy = anatomy_of(&rig);
	const struct page_list *leaves = &anatomy->nodes[0];
	uint64_t sheltered = 0;

	(void)state;
	for (uint32_t i = 0; i < leaves->count; i += (i < 30 ? 3 : 30) * RIG_SLOWDOWN) {
		const struct survivors found =
			after_loss(&rig, &leaves->at[i], 1, files, &findings);

		/* A leaf has room for ten of them. */
		assert_in_range(found.in_place + found.in_lost_and_found, files - 10, files);
		sheltered += found.in_lost_and_found;
	}
	assert_true(sheltered > 0);
	assert_int_equal(
		after_loss(&rig, anatomy->masters.at, anatomy->masters.count, files, &findings)
			.in_place,
		files);
	free(anatomy);
	assert_rig(&rig, rig_close(&rig));
}

static void only_the_unreadable_chunk_of_a_file_is_given_up(void **state)
{
	enum { CHUNKS = 40, BAD = 9 };
	struct findings findings;
	uint64_t dir, ino, filler;
	uint8_t byte;
	struct rig rig;

	(void)state;
	assert_rig(&rig,
		   rig_open(&rig, &(struct rig_config){ .extra_blocks = 20 }) && rig_mount(&rig));
	assert_int_equal(files_create(&rig, VFS_ROOT, 1, S_IFDIR, &dir), 0);
	assert_int_equal(files_create(&rig, dir, 2, S_IFREG, &ino), 0);
	assert_int_equal(files_create(&rig, dir, 3, S_IFREG, &filler), 0);
	assert_rig(&rig, files_fill(&rig, ino, CHUNKS * (uint64_t)CHUNK) &&
				 files_take_the_offer(&rig, filler));
	const uint32_t page = anatomy_data_page(&rig, ino, BAD * (uint64_t)CHUNK) + 1;

	assert_rig(&rig, rig_unmount(&rig));
	anatomy_destroy(&rig, &page, 1);
	assert_rig(&rig, findings_repair_and_mount(&rig, &findings) &&
				 findings_include(&rig, &findings,
						  "/file-1/file-2: 4096 bytes cannot be read, the "
						  "first at offset 36864"));
	for (uint64_t i = 0; i < CHUNKS; i++)
		assert_int_equal(files_hold(&rig, ino, i * CHUNK, CHUNK, i), i != BAD);
	assert_int_equal(vfs_read(&rig.call, ino, BAD * (uint64_t)CHUNK, &byte, 1), -EIO);
	assert_rig(&rig, rig_unmount(&rig) && !findings_check(&rig, &findings) &&
				 findings_include(&rig, &findings,
						  "/file-1/file-2: 4096 bytes were lost earlier"));
	assert_int_equal(findings.result.problems, 0);
	assert_int_equal(findings.result.damaged_files, 1);
	assert_rig(&rig, rig_close(&rig));
}

static void data_whose_extents_are_lost_does_not_read_as_zeros(void **state)
{
	enum { CHUNKS = 600 };
	struct findings findings;
	uint64_t ino, unreadable = 0;
	uint8_t byte;
	struct rig rig;

	(void)state;
	assert_rig(&rig,
		   rig_open(&rig, &(struct rig_config){ .extra_blocks = 100 }) && rig_mount(&rig));
	assert_int_equal(files_create(&rig, VFS_ROOT, 1, S_IFREG, &ino), 0);
	assert_rig(&rig, files_fill(&rig, ino, CHUNKS * (uint64_t)CHUNK) && rig_unmount(&rig));
	struct anatomy *anatomy = anatomy_of(&rig);

	anatomy_destroy(&rig, &anatomy->nodes[0].at[anatomy->nodes[0].count - 1], 1);
	assert_rig(&rig, findings_repair_and_mount(&rig, &findings));
	for (uint64_t i = 0; i < CHUNKS; i++) {
		if (files_hold(&rig, ino, i * CHUNK, CHUNK, i))
			continue;
		assert_int_equal(vfs_read(&rig.call, ino, i * CHUNK, &byte, 1), -EIO);
		unreadable++;
	}
	assert_in_range(unreadable, 1, CHUNKS - 1);
	free(anatomy);
	assert_rig(&rig, rig_close(&rig));
}

enum { SYNCED_FILES = 12 };

/* One transaction for each file. */
static struct anatomy *sync_files_and_cut(struct rig *rig)
{
	assert_rig(rig,
		   rig_open(rig, &(struct rig_config){ .extra_blocks = 10 }) && rig_mount(rig));
	for (uint64_t n = 0; n < SYNCED_FILES; n++)
		assert_true(add_small_file(rig, n) && !mafs_sync(rig->call.fs));
	assert_rig(rig, rig_cut(rig, MAFS_TEAR_WHOLE));
	return anatomy_of(rig);
}

static void the_transactions_after_a_lost_one_are_applied(void **state)
{
	struct findings findings;
	struct rig rig;
	struct anatomy *anatomy = sync_files_and_cut(&rig);

	(void)state;
	assert_int_equal(anatomy->transactions.count, SYNCED_FILES);
	for (uint32_t i = 0; i + 1 < SYNCED_FILES; i++) {
		assert_int_equal(
			after_loss(&rig, &anatomy->transactions.at[i], 1, SYNCED_FILES, &findings)
				.in_place,
			SYNCED_FILES - 1);
		assert_rig(&rig, findings_include(&rig, &findings,
						  "the journal has lost 1 transaction at"));
	}
	free(anatomy);
	assert_rig(&rig, rig_close(&rig));
}

/* Destroys the pages in `base`. Wherever the repair is cut, the next one must save as much. */
static void cut_each_write(struct rig *base, const uint32_t *pages, size_t count, uint64_t files)
{
	struct findings findings;
	const struct survivors uncut = after_loss(base, pages, count, files, &findings);
	bool finished = false;
	uint64_t nth = 1;

	anatomy_destroy(base, pages, count);
	for (; !finished; nth += RIG_SLOWDOWN) {
		struct rig rig;

		assert_rig(&rig, rig_copy(&rig, base));
		mafs_sim_power_cut(rig.sim, nth, (enum mafs_tear)(MAFS_TEAR_ERASED + nth % 4));
		finished = !findings_repair(&rig, &findings);
		assert_int_equal(rig_chip_stats(&rig).power_lost, !finished);
		if (findings_repair_and_mount(&rig, &findings)) {
			const struct survivors found = count_survivors(&rig, files);

			if (memcmp(&found, &uncut, sizeof found) != 0)
				rig_fail(&rig, "%" PRIu64 " files in place, not %" PRIu64 "\n%s",
					 found.in_place, uncut.in_place, findings.text);
		}
		if (!rig_close(&rig))
			fail_msg("cut at write %" PRIu64 ": %s", nth, rig.failure);
	}
	assert_true(nth > 8);
}

static void a_repair_can_be_cut_at_any_write(void **state)
{
	(void)state;
	for (int damage = 0; damage < 5; damage++) {
		struct rig rig;
		const uint64_t files = fill_with_small_files(&rig, 0);
		struct anatomy *anatomy = anatomy_of(&rig);
		const struct page_list *masters = &anatomy->masters;
		const uint32_t root[] = { anatomy->nodes[1].at[0], anatomy->root_copy };

		if (damage == 0)
			cut_each_write(&rig, anatomy->nodes[0].at, 2, files);
		else if (damage == 1)
			cut_each_write(&rig, root, 2, files);
		else if (damage == 2)
			cut_each_write(&rig, &masters->at[masters->count - 2], 2, files);
		else if (damage == 3)
			cut_each_write(&rig, masters->at, masters->count, files);
		else
			cut_each_write(&rig, anatomy->anchors.at, anatomy->anchors.count, files);
		free(anatomy);
		assert_rig(&rig, rig_close(&rig));
	}
}

static void a_repair_of_the_journal_can_be_cut_at_any_write(void **state)
{
	(void)state;
	for (int lose_master = 0; lose_master < 2; lose_master++) {
		struct rig rig;
		struct anatomy *anatomy = sync_files_and_cut(&rig);
		const struct page_list *masters = &anatomy->masters;

		if (lose_master)
			cut_each_write(&rig, &masters->at[masters->count - 2], 2, SYNCED_FILES);
		else
			cut_each_write(&rig, &anatomy->transactions.at[3], 1, SYNCED_FILES);
		free(anatomy);
		assert_rig(&rig, rig_close(&rig));
	}
}

/* Each mount starts a new segment of master records, and the other one holds an older state. */
static void a_mount_does_not_go_back_when_its_segments_first_master_is_lost(void **state)
{
	struct rig rig;

	(void)state;
	assert_rig(&rig, rig_open(&rig, &(struct rig_config){ 0 }) && rig_mount(&rig) &&
				 add_small_file(&rig, 0) && rig_unmount(&rig));
	struct anatomy *anatomy = anatomy_of(&rig);

	assert_int_equal(anatomy->masters.at[2] % anatomy->segment_pages, 0);
	anatomy_destroy(&rig, &anatomy->masters.at[2], 2);
	assert_rig(&rig, rig_mount(&rig));
	assert_int_equal(count_survivors(&rig, 1).in_place, 1);
	free(anatomy);
	assert_rig(&rig, rig_close(&rig));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_leaves_below_a_lost_node_are_found_and_deleted_ones_are_not),
		cmocka_unit_test(a_volume_full_of_small_files_is_repaired),
		cmocka_unit_test(only_the_unreadable_chunk_of_a_file_is_given_up),
		cmocka_unit_test(data_whose_extents_are_lost_does_not_read_as_zeros),
		cmocka_unit_test(the_transactions_after_a_lost_one_are_applied),
		cmocka_unit_test(a_repair_can_be_cut_at_any_write),
		cmocka_unit_test(a_repair_of_the_journal_can_be_cut_at_any_write),
		cmocka_unit_test(a_mount_does_not_go_back_when_its_segments_first_master_is_lost),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
