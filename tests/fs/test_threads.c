/* Many threads on one file system, with the chips' threads and the cleaner running for real. */
#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/harness/content.h"
#include "fs/harness/files.h"
#include "fs/harness/snapshot.h"
#include "support/unit.h"
#include "util/number.h"

enum { WORKERS = 6, OWN_CHUNKS = 24, RECORD_BYTES = 3 * VFS_CHUNK_BYTES, SHARED_NAMES = 4 };

struct worker {
	pthread_t thread;
	struct rig *rig;
	uint64_t random, rounds;
	uint64_t own, shared;       /* files: one that it alone writes, and one that all do */
	uint64_t seeds[OWN_CHUNKS]; /* of the chunks of its own file; 0: not written */
	const char *failure;
};

static bool rewrite_own_chunk(struct worker *worker)
{
	const uint64_t i = random_below(&worker->random, OWN_CHUNKS);

	worker->seeds[i] = random_next(&worker->random) | 1;
	return files_write(worker->rig, worker->own, i * VFS_CHUNK_BYTES, VFS_CHUNK_BYTES,
			   worker->seeds[i]) == VFS_CHUNK_BYTES;
}

static bool chunk_is_right(const struct worker *worker, uint64_t i)
{
	return !worker->seeds[i] || files_hold(worker->rig, worker->own, i * VFS_CHUNK_BYTES,
					       VFS_CHUNK_BYTES, worker->seeds[i]);
}

static bool read_own_chunk(struct worker *worker)
{
	return chunk_is_right(worker, random_below(&worker->random, OWN_CHUNKS));
}

/* Each 8 bytes of a chunk are the same, so a reader can tell a mixture of two writes. */
static bool rewrite_shared_record(struct worker *worker)
{
	const uint64_t stamp = random_next(&worker->random);
	uint64_t record[RECORD_BYTES / sizeof(stamp)];

	for (size_t i = 0; i < COUNT_OF(record); i++)
		record[i] = stamp;
	return vfs_write(&worker->rig->call, worker->shared, 0, record, sizeof(record)) ==
	       RECORD_BYTES;
}

static bool read_shared_record(struct worker *worker)
{
	uint64_t record[RECORD_BYTES / sizeof(uint64_t)];
	const ssize_t got = vfs_read(&worker->rig->call, worker->shared, 0, record, sizeof(record));

	return got == 0 || (got == RECORD_BYTES &&
			    memcmp(record, record + 1, sizeof(record) - sizeof(record[0])) == 0);
}

static struct vfs_name shared_name(struct worker *worker)
{
	static const char *const names[SHARED_NAMES] = { "a", "b", "c", "d" };

	return (struct vfs_name){ VFS_ROOT, names[random_below(&worker->random, SHARED_NAMES)] };
}

static bool race_to_create(struct worker *worker)
{
	const struct vfs_call *call = &worker->rig->call;
	const struct vfs_new what = { .mode = S_IFREG | 0644 };
	struct vfs_attr attr;
	int error = vfs_create(call, shared_name(worker), &what, &attr);

	if (!error)
		error = vfs_setxattr(call, attr.ino, "user.by", &worker->own, sizeof(worker->own),
				     0);
	if (!error)
		error = (int)files_write(worker->rig, attr.ino, 0, 5000, attr.ino);
	return error == 5000 || error == -EEXIST || error == -ENOENT;
}

static bool race_to_remove(struct worker *worker)
{
	const struct vfs_call *call = &worker->rig->call;
	const struct vfs_name from = shared_name(worker), to = shared_name(worker);
	uint64_t orphan = 0;
	const int error = random_below(&worker->random, 2)
				  ? vfs_unlink(call, from, &orphan)
				  : vfs_rename(call, from, to, VFS_RENAME_REPLACE, &orphan);

	return error == -ENOENT || (!error && (!orphan || vfs_purge(call, orphan) == 0));
}

static bool list_root(struct worker *worker)
{
	struct vfs_entry entry = { 0 };
	int result, own = 0;

	while ((result = vfs_readdir(&worker->rig->call, VFS_ROOT, entry.next, &entry)) == 1)
		own += entry.ino == worker->own;
	return result == 0 && own == 1;
}

static bool sync_and_ask(struct worker *worker)
{
	return mafs_sync(worker->rig->call.fs) == 0 && !rig_stats(worker->rig).read_only &&
	       rig_free_bytes(worker->rig) > 0;
}

#define ACTION(function)                                                                           \
	{                                                                                          \
		function, #function                                                                \
	}

static const struct {
	bool (*run)(struct worker *worker);
	const char *name;
} actions[] = {
	ACTION(rewrite_own_chunk),  ACTION(rewrite_own_chunk), ACTION(rewrite_own_chunk),
	ACTION(read_own_chunk),     ACTION(read_own_chunk),    ACTION(rewrite_shared_record),
	ACTION(read_shared_record), ACTION(race_to_create),    ACTION(race_to_remove),
	ACTION(list_root),          ACTION(sync_and_ask),
};

static void *work(void *context)
{
	struct worker *worker = context;

	for (uint64_t i = 0; i < worker->rounds && !worker->failure; i++) {
		const size_t choice = (size_t)random_below(&worker->random, COUNT_OF(actions));

		if (!actions[choice].run(worker))
			worker->failure = actions[choice].name;
	}
	return NULL;
}

/* Appends chunks until the power goes. `rounds` ends as the number that were synced. */
static void *append_until_cut(void *context)
{
	struct worker *worker = context;

	for (worker->rounds = 0;; worker->rounds++)
		if (files_write(worker->rig, worker->own, VFS_APPEND, VFS_CHUNK_BYTES,
				worker->rounds) != VFS_CHUNK_BYTES ||
		    mafs_sync(worker->rig->call.fs) != 0)
			return NULL;
}

static void run_workers(struct rig *rig, struct worker *workers, void *(*body)(void *),
			uint64_t cut_after)
{
	uint64_t shared;

	assert_int_equal(files_create(rig, VFS_ROOT, WORKERS, S_IFREG, &shared), 0);
	for (uint64_t i = 0; i < WORKERS; i++) {
		workers[i] = (struct worker){ .rig = rig,
					      .random = mix64(rig->config.seed) + i,
					      .rounds = max_u32(1500 / RIG_SLOWDOWN, 500),
					      .shared = shared };
		assert_int_equal(files_create(rig, VFS_ROOT, i, S_IFREG, &workers[i].own), 0);
	}
	assert_int_equal(mafs_sync(rig->call.fs), 0);
	if (cut_after)
		mafs_sim_power_cut(rig->sim, cut_after, MAFS_TEAR_RANDOM);
	for (size_t i = 0; i < WORKERS; i++)
		assert_int_equal(pthread_create(&workers[i].thread, NULL, body, &workers[i]), 0);
	for (size_t i = 0; i < WORKERS; i++)
		assert_int_equal(pthread_join(workers[i].thread, NULL), 0);
}

static void stress(struct rig_config config)
{
	struct worker workers[WORKERS];
	struct model before, after;
	struct rig rig;

	config.threads = true;
	config.seed = unit_seed(1);
	assert_rig(&rig, rig_open(&rig, &config) && rig_mount(&rig));
	run_workers(&rig, workers, work, 0);
	for (size_t i = 0; i < WORKERS; i++)
		if (workers[i].failure)
			fail_msg("%s failed. %s", workers[i].failure,
				 rig_stats(&rig).read_only_reason.text);
	assert_rig(&rig, snapshot_take(&rig, &before) && rig_unmount(&rig) && rig_check(&rig));
	assert_true(rig.last.flash.total.erases > 0);
	assert_rig(&rig, rig_mount(&rig) && snapshot_take(&rig, &after));
	assert_int_equal(model_digest(&before), model_digest(&after));
	for (size_t i = 0; i < (size_t)WORKERS * OWN_CHUNKS; i++)
		assert_true(chunk_is_right(&workers[i % WORKERS], i / WORKERS));
	model_free(&before);
	model_free(&after);
	assert_rig(&rig, rig_close(&rig));
}

static void threads_share_four_chips_and_the_smallest_cache(void **state)
{
	(void)state;
	stress((struct rig_config){
		.chips = 4, .extra_blocks = 8, .cache_bytes = MAFS_MIN_CACHE_BYTES });
}

static void threads_share_paired_chips_with_parity(void **state)
{
	(void)state;
	stress((struct rig_config){ .chips = 3, .parity = 1, .paired = true, .extra_blocks = 24 });
}

static void a_cut_stops_every_thread_and_keeps_what_each_synced(void **state)
{
	(void)state;
	for (uint64_t cut = 1; cut < 400; cut += 37) {
		const struct rig_config config = {
			.chips = 4, .extra_blocks = 16, .threads = true, .seed = cut
		};
		struct worker workers[WORKERS];
		struct rig rig;

		assert_rig(&rig, rig_open(&rig, &config) && rig_mount(&rig));
		run_workers(&rig, workers, append_until_cut, cut);
		assert_true(rig_chip_stats(&rig).power_lost);
		assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_RANDOM) && rig_mount(&rig));
		for (size_t i = 0; i < WORKERS; i++)
			assert_rig(&rig, files_are_filled(&rig, workers[i].own,
							  workers[i].rounds * VFS_CHUNK_BYTES));
		assert_rig(&rig, rig_unmount(&rig) && rig_check(&rig) && rig_close(&rig));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(threads_share_four_chips_and_the_smallest_cache),
		cmocka_unit_test(threads_share_paired_chips_with_parity),
		cmocka_unit_test(a_cut_stops_every_thread_and_keeps_what_each_synced),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
