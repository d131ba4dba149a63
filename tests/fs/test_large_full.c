/* Guarantee 4 on thousands of segments, where the index is large and few of them are free. */
#include <sys/stat.h>

#include "fs/harness/files.h"
#include "fs/harness/siege.h"
#include "support/unit.h"
#include "util/number.h"

/* The cleaner surveys 2,048 segments at a time, and each mount starts from the first. */
static void a_mount_finds_free_segments_beyond_its_first_survey(void **state)
{
	enum { MOUNTS = 24, WRITE_BYTES = 64 * 1024 };
	const struct rig_config config = { .extra_blocks = 2400, .seed = unit_seed(1) };
	struct rig rig;
	uint64_t ino, n = 0;

	(void)state;
	assert_rig(&rig, rig_open(&rig, &config) && rig_mount(&rig));
	assert_int_equal(files_create(&rig, VFS_ROOT, 0, S_IFREG, &ino), 0);

	const uint64_t bytes = rig_free_bytes(&rig) / WRITE_BYTES * WRITE_BYTES;

	for (uint64_t at = 0; at < bytes; at += WRITE_BYTES)
		assert_int_equal(files_write(&rig, ino, at, WRITE_BYTES, at), WRITE_BYTES);
	for (uint64_t at = 0; at < bytes / 8; at += WRITE_BYTES)
		assert_int_equal(vfs_punch(&rig.call, ino, at, VFS_CHUNK_BYTES), 0);
	for (uint32_t mount = 0; mount < MOUNTS; mount++) {
		for (uint32_t i = 0; i < 8; i++, n++)
			assert_int_equal(files_write(&rig, ino, bytes - (1 + n % 64) * WRITE_BYTES,
						     WRITE_BYTES, n),
					 WRITE_BYTES);
		assert_rig(&rig, rig_remount(&rig));
	}
	assert_rig(&rig, rig_close(&rig));
}

static void overwrite_until_cut(struct rig *rig, uint64_t ino, uint64_t chunks, uint64_t *random)
{
	while (chunks) {
		const uint64_t at = random_below(random, chunks) * VFS_CHUNK_BYTES;
		ssize_t result = rig_free_bytes(rig) < VFS_CHUNK_BYTES
					 ? vfs_punch(&rig->call, ino, at, VFS_CHUNK_BYTES)
					 : files_write(rig, ino, at, VFS_CHUNK_BYTES, at);

		if (result >= 0 && random_below(random, 20) == 0)
			result = mafs_sync(rig->call.fs);
		if (rig_chip_stats(rig).power_lost)
			return;
		if (result < 0)
			fail_msg("error %zd with %zu bytes free", result,
				 (size_t)rig_free_bytes(rig));
	}
	fail_msg("the file is empty");
}

/* With few segments free, a checkpoint covers so few victims that it takes more than they give. */
static void cuts_never_leave_the_cleaner_without_room_to_gain(void **state)
{
	enum { CUTS = 200 / RIG_SLOWDOWN };
	const struct rig_config config = { .extra_blocks = 3500,
					   .cache_bytes = MAFS_MIN_CACHE_BYTES,
					   .seed = unit_seed(7) };
	uint64_t ino, chunks = 0, random = config.seed;
	struct rig rig;

	(void)state;
	assert_rig(&rig, rig_open(&rig, &config) && rig_mount(&rig));
	assert_int_equal(files_create(&rig, VFS_ROOT, 0, S_IFREG, &ino), 0);
	for (; rig_free_bytes(&rig); chunks++)
		assert_int_equal(files_write(&rig, ino, VFS_APPEND, VFS_CHUNK_BYTES, chunks),
				 VFS_CHUNK_BYTES);
	for (uint32_t cut = 0; cut < CUTS; cut++) {
		mafs_sim_power_cut(rig.sim, 1 + random_below(&random, cut % 10 ? 300 : 20000),
				   MAFS_TEAR_RANDOM);
		overwrite_until_cut(&rig, ino, chunks, &random);
		assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_RANDOM) && rig_mount(&rig));
	}
	assert_rig(&rig, files_remove_all(&rig, VFS_ROOT));
	assert_rig(&rig, rig_unmount(&rig) && rig_check(&rig) && rig_close(&rig));
}

/* Each cut abandons the heads, and cuts this close together leave no time to win them back. */
static void quick_cuts_do_not_drain_the_working_room(void **state)
{
	const struct siege_plan plan = {
		.config = { .extra_blocks = 5000,
			    .compress = MAFS_COMPRESS_NONE,
			    .cache_bytes = MAFS_MIN_CACHE_BYTES,
			    .seed = unit_seed(1) },
		.mix = { .fill_percent = 100,
			 .directories = 16,
			 .most_run_chunks = 1,
			 .sync_every = 20 },
		.cuts = 350 / RIG_SLOWDOWN,
		.writes = 100,
		.long_every = 10,
	};
	struct siege_result result;

	(void)state;
	if (!siege_run(&plan, &result))
		fail_msg("%s", result.failure);
	assert_true(result.full_cuts > 0);
}

static void a_siege_fails_only_if_the_pairing_is_hidden(void **state)
{
	struct siege_plan plan = {
		.config = { .extra_blocks = 100, .paired = true, .seed = unit_seed(1) },
		.mix = { .fill_percent = 100,
			 .small_percent = 50,
			 .most_small_bytes = 1500,
			 .thinned_percent = 40,
			 .directories = 4,
			 .most_run_chunks = 4,
			 .clearing_every = 2000,
			 .sync_every = 3 },
		.cuts = 60,
		.writes = 100,
		.long_every = 50,
	};
	struct siege_result result;

	(void)state;
	if (!siege_run(&plan, &result))
		fail_msg("%s", result.failure);
	plan.config.hide_pairing = true;
	plan.cuts = 2000; /* It stops at the first failure, which some seeds meet late. */
	assert_false(siege_run(&plan, &result));
	print_message("as it should: %s\n", result.failure);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_mount_finds_free_segments_beyond_its_first_survey),
		cmocka_unit_test(cuts_never_leave_the_cleaner_without_room_to_gain),
		cmocka_unit_test(quick_cuts_do_not_drain_the_working_room),
		cmocka_unit_test(a_siege_fails_only_if_the_pairing_is_hidden),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
