/* Random operations give the same results as on a model in memory, across remounts. */
#include "fs/harness/query.h"
#include "fs/harness/trial.h"
#include "support/unit.h"
#include "util/number.h"

static const struct trial_mix small_files = { 300, 6000, 2000, 60, 3, 25 };
static const struct trial_mix mixed = { 40, 100000, VFS_XATTR_MAX, 60, 5, 25 };
static const struct trial_mix large_writes = { 12, VFS_WRITE_MAX + 5000, VFS_XATTR_MAX, 50, 3, 25 };
static const struct trial_mix overfull = { 60, 200000, VFS_XATTR_MAX, 1000, 5, 15 };

static const enum mafs_compress codecs[] = {
	MAFS_COMPRESS_NONE, MAFS_COMPRESS_ZSTD,      MAFS_COMPRESS_ZLIB,
#ifdef MAFS_WITH_LZO
	MAFS_COMPRESS_LZO,  MAFS_COMPRESS_FAVOR_LZO,
#endif
};

enum { ROUNDS = 10 };

/* Each round mounts with the next codec, and with a small cache and a large one in turn. */
static struct trial_counts compare(struct rig_config config, const struct trial_mix *mix,
				   uint64_t steps)
{
	struct trial trial;
	struct rig *rig = &trial.rig;

	config.seed = unit_seed(config.seed);
	assert_rig(rig, trial_open(&trial, &config, mix));
	for (size_t round = 0; round < ROUNDS; round++) {
		assert_rig(rig, trial_run(&trial, steps / ROUNDS));
		assert_rig(rig, query_everything(rig, &trial.model) == 0);
		assert_rig(rig, trial_unmount(&trial) && rig_check(rig));
		rig->config.compress = codecs[round % COUNT_OF(codecs)];
		rig->config.cache_bytes = round % 2 ? 0 : MAFS_MIN_CACHE_BYTES;
		assert_rig(rig, rig_mount(rig) && trial_verify(&trial));
		assert_false(rig_stats(rig).recovered);
	}
	assert_rig(rig, trial_close(&trial));
	assert_true(trial.counts.changes > steps / 8 && trial.counts.refusals > 0);
	return trial.counts;
}

static void small_files_match_on_one_chip(void **state)
{
	(void)state;
	compare((struct rig_config){ .extra_blocks = 60, .seed = 1 }, &small_files,
		20000 / RIG_SLOWDOWN);
}

static void mixed_files_match_on_four_chips(void **state)
{
	(void)state;
	compare((struct rig_config){ .chips = 4, .extra_blocks = 20, .seed = 2 }, &mixed,
		10000 / RIG_SLOWDOWN);
}

static void mixed_files_match_with_parity_pairs_and_bad_blocks(void **state)
{
	const struct rig_config config = {
		.chips = 3,
		.parity = 1,
		.paired = true,
		.extra_blocks = 40,
		.bad_block_percent = 5,
		.seed = 3,
	};

	(void)state;
	compare(config, &mixed, 5000 / RIG_SLOWDOWN);
}

static void large_writes_match_on_large_pages(void **state)
{
	const struct rig_config config = {
		.chips = 2,
		.page_bytes = 8192,
		.block_pages = 32,
		.extra_blocks = 24,
		.scheme = MAFS_SCHEME_PROXY,
		.seed = 4,
	};

	(void)state;
	compare(config, &large_writes, 2400 / RIG_SLOWDOWN);
}

static void refused_and_short_writes_change_nothing_else(void **state)
{
	(void)state;
	for (uint32_t chips = 1; chips <= 4; chips += 3) {
		const struct rig_config config = { .chips = chips, .extra_blocks = 4, .seed = 5 };
		const struct trial_counts counts =
			compare(config, &overfull, max_u32(5000 / RIG_SLOWDOWN, 1500));

		assert_true(counts.no_space > 0 && counts.short_writes > 0);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(small_files_match_on_one_chip),
		cmocka_unit_test(mixed_files_match_on_four_chips),
		cmocka_unit_test(mixed_files_match_with_parity_pairs_and_bad_blocks),
		cmocka_unit_test(large_writes_match_on_large_pages),
		cmocka_unit_test(refused_and_short_writes_change_nothing_else),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
