/* Paths that random operations seldom take: equal hashes, long removals and merges, the timer. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/harness/files.h"
#include "fs/mount/instance.h"
#include "support/unit.h"
#include "util/number.h"

enum { NAME_BYTES = 16, CANDIDATES = 1 << 19 };

static int compare(const void *a, const void *b)
{
	const uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;

	return (left > right) - (left < right);
}

static void find_names_with_one_hash(uint32_t seed, char names[2][NAME_BYTES])
{
	uint64_t *hashes = test_malloc(CANDIDATES * sizeof *hashes);
	uint32_t at = 1;

	for (uint32_t i = 0; i < CANDIDATES; i++) {
		snprintf(names[0], NAME_BYTES, "user.%x", i);
		hashes[i] = (uint64_t)key_hash_name(seed, names[0]) << 32 | i;
	}
	qsort(hashes, CANDIDATES, sizeof *hashes, compare);
	while (at < CANDIDATES - 1 && hashes[at] >> 32 != hashes[at - 1] >> 32)
		at++;
	for (uint32_t i = 0; i < 2; i++)
		snprintf(names[i], NAME_BYTES, "user.%x", (uint32_t)hashes[at - i]);
	assert_int_equal(key_hash_name(seed, names[0]), key_hash_name(seed, names[1]));
	test_free(hashes);
}

static void names_with_one_hash_stay_apart(void **state)
{
	const struct vfs_new what = { .mode = S_IFREG | 0644 };
	char names[2][NAME_BYTES], value[600];
	struct vfs_attr made[2], found;
	struct vfs_entry before, after;
	uint64_t orphan;
	struct rig rig;

	(void)state;
	assert_rig(&rig, rig_open(&rig, &(struct rig_config){ 0 }) && rig_mount(&rig));
	find_names_with_one_hash(rig.call.fs->shape.crc_seed, names);
	for (int i = 0; i < 2; i++) {
		memset(value, i, sizeof value);
		assert_int_equal(vfs_create(&rig.call, (struct vfs_name){ VFS_ROOT, names[i] },
					    &what, &made[i]),
				 0);
		assert_int_equal(vfs_setxattr(&rig.call, VFS_ROOT, names[i], value, sizeof value,
					      VFS_XATTR_CREATE),
				 0);
	}
	assert_int_equal(vfs_readdir(&rig.call, VFS_ROOT, 0, &before), 1);
	assert_int_equal(vfs_unlink(&rig.call, (struct vfs_name){ VFS_ROOT, names[0] }, &orphan),
			 0);
	assert_int_equal(vfs_removexattr(&rig.call, VFS_ROOT, names[0]), 0);
	assert_rig(&rig, rig_remount(&rig));

	assert_int_equal(vfs_readdir(&rig.call, VFS_ROOT, before.next, &after), 1);
	assert_string_equal(after.name, names[1]);
	assert_int_equal(vfs_lookup(&rig.call, (struct vfs_name){ VFS_ROOT, names[0] }, &found),
			 -ENOENT);
	assert_int_equal(vfs_lookup(&rig.call, (struct vfs_name){ VFS_ROOT, names[1] }, &found), 0);
	assert_int_equal(found.ino, made[1].ino);
	assert_int_equal(vfs_getxattr(&rig.call, VFS_ROOT, names[0], NULL, 0), -ENODATA);
	memset(value, 0, sizeof value);
	assert_int_equal(vfs_getxattr(&rig.call, VFS_ROOT, names[1], value, sizeof value),
			 sizeof value);
	assert_true(bytes_all(value, sizeof value, 1));
	assert_rig(&rig, rig_unmount(&rig) && rig_check(&rig) && rig_close(&rig));
}

enum { SCATTERED = 2000, STRIDE = 8192, PIECE = 296, KEPT = 100 };

/* Whether the punch has happened. Fails unless it has wholly, or not at all. */
static bool is_punched(struct rig *rig, uint64_t ino)
{
	const bool punched = !files_hold(rig, ino, (uint64_t)KEPT * STRIDE, PIECE, KEPT);
	uint64_t data = (uint64_t)KEPT * STRIDE;
	struct vfs_attr attr;

	for (uint64_t i = 0; i < SCATTERED; i += 7)
		assert_int_equal(files_hold(rig, ino, i * STRIDE, PIECE, i),
				 !punched || i < KEPT || i >= SCATTERED - KEPT);
	assert_int_equal(vfs_seek(&rig->call, ino, false, &data), 0);
	assert_int_equal(data / STRIDE, punched ? SCATTERED - KEPT : KEPT);
	assert_int_equal(vfs_getattr(&rig->call, ino, &attr), 0);
	assert_int_equal(attr.data_bytes, (punched ? 2 * KEPT : SCATTERED) * PIECE);
	return punched;
}

static void a_long_removal_is_one_step_across_a_cut(void **state)
{
	const uint64_t start = (uint64_t)KEPT * STRIDE,
		       bytes = (uint64_t)(SCATTERED - 2 * KEPT) * STRIDE;
	uint32_t half_done = 0;
	struct rig base, rig;
	uint64_t ino;

	(void)state;
	assert_rig(&base,
		   rig_open(&base, &(struct rig_config){ .extra_blocks = 40 }) && rig_mount(&base));
	assert_int_equal(files_create(&base, VFS_ROOT, 0, S_IFREG, &ino), 0);
	for (uint64_t i = 0; i < SCATTERED; i++)
		assert_int_equal(files_write(&base, ino, i * STRIDE, PIECE, i), PIECE);
	assert_rig(&base, rig_unmount(&base));
	for (uint64_t cut = 1; cut < 60; cut += 3) {
		assert_rig(&rig, rig_copy(&rig, &base) && rig_mount(&rig));
		/* With no memory for changes, every step ends in a checkpoint. */
		rig.call.fs->settings.budget.overlay_bytes = 0;
		mafs_sim_power_cut(rig.sim, cut, MAFS_TEAR_RANDOM);
		vfs_punch(&rig.call, ino, start, bytes);
		assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_RANDOM) && rig_mount(&rig));
		half_done += rig.call.fs->index.totals.trim.ino != 0;
		const bool punched = is_punched(&rig, ino);

		assert_rig(&rig, rig_remount(&rig));
		assert_int_equal(rig.call.fs->index.totals.trim.ino, 0);
		assert_int_equal(is_punched(&rig, ino), punched);
		assert_rig(&rig, rig_unmount(&rig) && rig_check(&rig) && rig_close(&rig));
	}
	assert_true(half_done > 0);
	assert_rig(&base, rig_close(&base));
}

enum { SPREAD_EXTENTS = 8191, SPREAD_WRITES = 2000, SPREAD_BYTES = 120 };

static uint64_t spread_offset(uint64_t number)
{
	return number * 5063 % SPREAD_EXTENTS * CHUNK_BYTES + 8;
}

/* A tree of several hundred leaves, all changed in transactions of their own. */
static void overwrite_until_merging(struct rig *rig, uint64_t ino, uint64_t *written)
{
	while (!rig->call.fs->index.ahead.heap_bytes) {
		assert_true(*written < SPREAD_WRITES);
		assert_int_equal(
			files_write(rig, ino, spread_offset(*written), SPREAD_BYTES, *written),
			SPREAD_BYTES);
		assert_int_equal(mafs_sync(rig->call.fs), 0);
		++*written;
	}
}

static void a_cut_while_merging_ahead_loses_nothing(void **state)
{
	const struct rig_config config = { .block_pages = 64, .extra_blocks = 1000 };
	struct rig base, rig;
	uint64_t ino;

	(void)state;
	assert_rig(&base, rig_open(&base, &config) && rig_mount(&base));
	assert_int_equal(files_create(&base, VFS_ROOT, 0, S_IFREG, &ino), 0);
	for (uint64_t i = 0; i < SPREAD_EXTENTS; i++)
		assert_int_equal(files_write(&base, ino, spread_offset(i), SPREAD_BYTES, ~i),
				 SPREAD_BYTES);
	assert_rig(&base, rig_unmount(&base));
	for (uint64_t cut = 1, done = 0; !done; cut += (uint64_t)41 * RIG_SLOWDOWN) {
		uint64_t written = 0;

		assert_rig(&rig, rig_copy(&rig, &base) && rig_mount(&rig));
		overwrite_until_merging(&rig, ino, &written);
		const uint64_t checkpoints = rig_stats(&rig).checkpoints;

		mafs_sim_power_cut(rig.sim, cut, MAFS_TEAR_RANDOM);
		while (files_write(&rig, ino, spread_offset(written), SPREAD_BYTES, written) > 0 &&
		       !mafs_sync(rig.call.fs))
			written++;
		done = rig_stats(&rig).checkpoints > checkpoints;
		assert_rig(&rig,
			   rig_cut(&rig, MAFS_TEAR_RANDOM) && rig_check(&rig) && rig_mount(&rig));
		for (uint64_t i = 0; i < SPREAD_WRITES; i++)
			assert_true(i == written || files_hold(&rig, ino, spread_offset(i),
							       SPREAD_BYTES, i < written ? i : ~i));
		assert_rig(&rig, rig_unmount(&rig) && rig_check(&rig) && rig_close(&rig));
	}
	assert_rig(&base, rig_close(&base));
}

static void a_change_is_durable_within_the_commit_interval(void **state)
{
	const uint64_t bytes = 200 * KIB;
	struct rig rig;
	uint64_t ino;

	(void)state;
	assert_rig(&rig,
		   rig_open(&rig, &(struct rig_config){ .extra_blocks = 100 }) && rig_mount(&rig));
	assert_int_equal(files_create(&rig, VFS_ROOT, 0, S_IFREG, &ino), 0);
	assert_true(files_fill(&rig, ino, bytes));
	assert_int_equal(mafs_idle(rig.call.fs, RIG_COMMIT_MS / 2), 0);
	assert_int_equal(rig_stats(&rig).transactions, 0);
	assert_int_equal(mafs_idle(rig.call.fs, RIG_COMMIT_MS / 2 - 100), 0);
	assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_RANDOM) && rig_mount(&rig));
	assert_true(files_are_filled(&rig, ino, bytes));
	assert_rig(&rig, rig_close(&rig));
}

/* The cache has room for far more of these writes than the chip can program in the interval. */
static void assert_backlog_fits_the_interval(bool threads, size_t bytes)
{
	const struct rig_config config = { .block_pages = 64,
					   .extra_blocks = 500,
					   .threads = threads,
					   .slow = true,
					   .commit_ms = 200 };
	const uint64_t interval_pages =
		config.commit_ms * UINT64_C(1000000) / mafs_preset_named("slc")->program_ns;
	uint64_t ino, backlog = 0, commits = 0;
	struct rig rig;

	assert_rig(&rig, rig_open(&rig, &config) && rig_mount(&rig));
	assert_int_equal(files_create(&rig, VFS_ROOT, 0, S_IFREG, &ino), 0);
	for (uint64_t written = 0; written < 5 * MIB; written += bytes) {
		assert_int_equal(files_write(&rig, ino, 2 * written, bytes, written), bytes);
		const struct mafs_stats stats = rig_stats(&rig);

		backlog = stats.transactions + stats.checkpoints > commits ? 0 : backlog + bytes;
		commits = stats.transactions + stats.checkpoints;
		assert_in_range(backlog / MAFS_MIN_PAGE_BYTES, 0, interval_pages);
	}
	assert_true(commits >= 5 * MIB / MAFS_MIN_PAGE_BYTES / interval_pages);
	assert_rig(&rig, rig_close(&rig));
}

static void a_burst_never_leaves_more_than_the_chips_can_commit_in_time(void **state)
{
	(void)state;
	for (int threads = 0; threads < 2; threads++) {
		assert_backlog_fits_the_interval(threads, 64 * KIB);
		assert_backlog_fits_the_interval(threads, MIB);
	}
}

static void no_call_reports_success_for_changes_that_are_lost(void **state)
{
	struct rig rig;
	uint64_t ino;

	(void)state;
	assert_rig(&rig, rig_open(&rig, &(struct rig_config){ 0 }) && rig_mount(&rig));
	assert_int_equal(files_create(&rig, VFS_ROOT, 0, S_IFREG, &ino), 0);
	assert_int_equal(mafs_sim_kill_chip(rig.sim, 0), 0);
	assert_int_equal(mafs_sync(rig.call.fs), -EIO);
	assert_int_equal(mafs_drop_caches(rig.call.fs), -EIO);
	assert_int_equal(mafs_idle(rig.call.fs, 1), -EIO);
	assert_int_equal(mafs_sync(rig.call.fs), -EIO);
	assert_int_equal(rig_try_unmount(&rig), -EIO);
	assert_rig(&rig, rig_close(&rig));
}

static void options_may_be_left_out(void **state)
{
	struct rig rig;

	(void)state;
	assert_rig(&rig, rig_open(&rig, &(struct rig_config){ 0 }));
	const struct mafs_array array = mafs_sim_array(rig.sim);

	assert_int_equal(mafs_min_blocks(&array.chips->geometry, 1, NULL),
			 array.chips->geometry.blocks);
	assert_int_equal(mafs_format(&array, NULL, NULL), 0);
	assert_rig(&rig, rig_mount(&rig));
	assert_int_equal(rig_stats(&rig).compress, MAFS_COMPRESS_ZSTD);
	assert_rig(&rig, rig_close(&rig));
}

static void a_mount_that_changes_nothing_writes_nothing(void **state)
{
	struct rig rig;
	uint64_t ino;

	(void)state;
	assert_rig(&rig, rig_open(&rig, &(struct rig_config){ 0 }) && rig_mount(&rig));
	assert_int_equal(files_create(&rig, VFS_ROOT, 0, S_IFREG, &ino), 0);
	assert_true(files_fill(&rig, ino, 16 * KIB));
	assert_rig(&rig, rig_remount(&rig) && files_are_filled(&rig, ino, 16 * KIB));
	assert_int_equal(mafs_sync(rig.call.fs), 0);
	assert_int_equal(mafs_idle(rig.call.fs, 2 * RIG_COMMIT_MS), 0);
	assert_rig(&rig, rig_unmount(&rig));
	assert_int_equal(rig_writes(&rig), 0);
	assert_rig(&rig, rig_close(&rig));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(names_with_one_hash_stay_apart),
		cmocka_unit_test(a_long_removal_is_one_step_across_a_cut),
		cmocka_unit_test(a_cut_while_merging_ahead_loses_nothing),
		cmocka_unit_test(a_change_is_durable_within_the_commit_interval),
		cmocka_unit_test(a_burst_never_leaves_more_than_the_chips_can_commit_in_time),
		cmocka_unit_test(no_call_reports_success_for_changes_that_are_lost),
		cmocka_unit_test(options_may_be_left_out),
		cmocka_unit_test(a_mount_that_changes_nothing_writes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
