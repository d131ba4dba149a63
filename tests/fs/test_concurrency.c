/*
 * What may go on while a chip is busy. A valve holds the chip inside one operation for as long as a
 * test likes, so nothing here depends on timing: a call that wrongly waited would never return.
 */
#include <sched.h>
#include <sys/stat.h>

#include "fs/harness/anatomy.h"
#include "fs/harness/files.h"
#include "fs/mount/instance.h"
#include "support/unit.h"
#include "util/number.h"

enum { FILES = 600, THREADS = 8 };

struct valve {
	struct mafs_mtd inner;
	pthread_mutex_t mutex; /* guards all below */
	pthread_cond_t changed;
	bool holds[3]; /* by enum mafs_op_kind */
	bool holding;
	uint64_t started[3];
	uint64_t programs_before_read; /* at the last read */
};

struct bench {
	struct rig rig;
	struct valve valve;
	uint64_t inodes[FILES];
	atomic_uint written;
};

struct job {
	pthread_t thread;
	struct bench *bench;
	uint64_t ino;
	int result;
};

static void pass(struct valve *valve, enum mafs_op_kind kind)
{
	pthread_mutex_lock(&valve->mutex);
	valve->started[kind]++;
	if (kind == MAFS_OP_READ)
		valve->programs_before_read = valve->started[MAFS_OP_PROGRAM];
	valve->holding = valve->holds[kind];
	pthread_cond_broadcast(&valve->changed);
	while (valve->holds[kind])
		pthread_cond_wait(&valve->changed, &valve->mutex);
	valve->holding = false;
	pthread_mutex_unlock(&valve->mutex);
}

static int valve_read(void *chip, uint32_t page, void *data)
{
	struct valve *valve = chip;

	pass(valve, MAFS_OP_READ);
	return valve->inner.functions->read(valve->inner.chip, page, data);
}

static int valve_program(void *chip, uint32_t page, const void *data)
{
	struct valve *valve = chip;

	pass(valve, MAFS_OP_PROGRAM);
	return valve->inner.functions->program(valve->inner.chip, page, data);
}

static int valve_erase(void *chip, uint32_t block)
{
	const struct valve *valve = chip;

	return valve->inner.functions->erase(valve->inner.chip, block);
}

static int valve_is_bad(void *chip, uint32_t block)
{
	const struct valve *valve = chip;

	return valve->inner.functions->is_bad(valve->inner.chip, block);
}

static int valve_mark_bad(void *chip, uint32_t block)
{
	const struct valve *valve = chip;

	return valve->inner.functions->mark_bad(valve->inner.chip, block);
}

/* Returns how many operations of that kind have started. */
static uint64_t set_hold(struct valve *valve, enum mafs_op_kind kind, bool holds)
{
	pthread_mutex_lock(&valve->mutex);
	const uint64_t started = valve->started[kind];

	valve->holds[kind] = holds;
	pthread_cond_broadcast(&valve->changed);
	pthread_mutex_unlock(&valve->mutex);
	return started;
}

static void await_holding(struct valve *valve)
{
	pthread_mutex_lock(&valve->mutex);
	while (!valve->holding)
		pthread_cond_wait(&valve->changed, &valve->mutex);
	pthread_mutex_unlock(&valve->mutex);
}

/* Leaves many small files on a mount that is open for writing, with nothing cached. */
static int set_up(void **state)
{
	static const struct mafs_mtd_functions functions = {
		valve_read, valve_program, valve_erase, valve_is_bad, valve_mark_bad, NULL, NULL
	};
	const struct mafs_mount_options options = { .commit_ms = 3600 * 1000 };
	struct bench *bench = test_calloc(1, sizeof *bench);
	struct rig *rig = &bench->rig;

	assert_rig(rig, rig_open(rig, &(struct rig_config){ .block_pages = 64,
							    .extra_blocks = 400,
							    .threads = true }));
	rig_power_on(rig);
	bench->valve.inner = rig->chips[0];
	pthread_mutex_init(&bench->valve.mutex, NULL);
	pthread_cond_init(&bench->valve.changed, NULL);
	rig->chips[0] =
		(struct mafs_mtd){ &functions, &bench->valve, rig->chips[0].geometry, false };
	assert_int_equal(
		mafs_mount(&(struct mafs_array){ rig->chips, 1 }, &options, &rig->call.fs, NULL),
		0);
	for (uint64_t i = 0; i < FILES; i++) {
		assert_int_equal(files_create(rig, VFS_ROOT, i, S_IFREG, &bench->inodes[i]), 0);
		assert_int_equal(files_write(rig, bench->inodes[i], 0, 2048, i), 2048);
	}
	assert_int_equal(mafs_drop_caches(rig->call.fs), 0);
	*state = bench;
	return 0;
}

static int tear_down(void **state)
{
	struct bench *bench = *state;

	assert_rig(&bench->rig, rig_close(&bench->rig));
	test_free(bench);
	return 0;
}

static void *stat_file(void *argument)
{
	struct job *job = argument;
	struct vfs_attr attr;

	job->result = vfs_getattr(&job->bench->rig.call, job->ino, &attr);
	return NULL;
}

static void *chmod_file(void *argument)
{
	struct job *job = argument;
	struct vfs_attr attr = { .mode = 0600 };

	job->result = vfs_setattr(&job->bench->rig.call, job->ino, VFS_SET_MODE, &attr);
	return NULL;
}

static void *append_and_sync(void *argument)
{
	struct job *job = argument;

	job->result = files_write(&job->bench->rig, job->ino, 2048, 20, 0) != 20;
	atomic_fetch_add(&job->bench->written, 1);
	job->result |= mafs_sync(job->bench->rig.call.fs);
	return NULL;
}

static void *read_its_file(void *argument)
{
	struct job *job = argument;

	job->result = !files_hold(&job->bench->rig, job->ino, 0, 2048, 0);
	return NULL;
}

static void start(struct job *job, struct bench *bench, uint64_t file, void *(*work)(void *))
{
	*job = (struct job){ .bench = bench, .ino = bench->inodes[file] };
	assert_int_equal(pthread_create(&job->thread, NULL, work, job), 0);
}

static void finish(struct job *job)
{
	assert_int_equal(pthread_join(job->thread, NULL), 0);
	assert_int_equal(job->result, 0);
}

static void run(struct bench *bench, uint64_t file, void *(*work)(void *))
{
	struct job job;

	start(&job, bench, file, work);
	finish(&job);
}

/* Until this many threads hold a page that is being read; its request is a holder too. */
static void await_askers(struct mafs *fs, uint32_t askers)
{
	for (bool reached = false; !reached; sched_yield()) {
		gate_lock(&fs->gate, (struct tag){ 0 });
		hash_table_for_each (link, &fs->flash.cache.pages) {
			const struct page *page = container_of(link, struct page, in_table);

			reached |= page->load && page->holders == askers + 1;
		}
		gate_unlock(&fs->gate);
	}
}

/* A writer that missed a node would wait for the chip that the valve holds. */
static uint64_t hold_programs(struct bench *bench)
{
	struct mafs *fs = bench->rig.call.fs;
	struct item item;
	int found;

	gate_lock(&fs->gate, (struct tag){ 0 });
	gate_become_writer(&fs->gate);
	for (struct key key = KEY_FIRST;
	     (found = index_seek(&fs->index, key, KEY_LAST, &item)) > 0;)
		key = key_after(item.key);
	gate_end_writer(&fs->gate);
	gate_unlock(&fs->gate);
	assert_int_equal(found, 0);
	return set_hold(&bench->valve, MAFS_OP_PROGRAM, true);
}

static void assert_cached_files_are_served_during(struct bench *bench, void *(*miss)(void *))
{
	struct job waiting;

	run(bench, 0, read_its_file);
	set_hold(&bench->valve, MAFS_OP_READ, true);
	start(&waiting, bench, FILES - 1, miss);
	await_holding(&bench->valve);
	run(bench, 0, stat_file);
	run(bench, 0, read_its_file);
	set_hold(&bench->valve, MAFS_OP_READ, false);
	finish(&waiting);
}

static void readers_share_the_tree_with_one_that_waits_for_a_node(void **state)
{
	assert_cached_files_are_served_during(*state, stat_file);
}

static void readers_go_on_while_the_writer_waits_for_a_node(void **state)
{
	assert_cached_files_are_served_during(*state, chmod_file);
}

static void a_missing_node_is_read_once(void **state)
{
	struct bench *bench = *state;
	struct job jobs[THREADS];

	run(bench, 0, stat_file);
	const uint64_t before = set_hold(&bench->valve, MAFS_OP_READ, true);

	for (int i = 0; i < THREADS; i++)
		start(&jobs[i], bench, FILES - 1, stat_file);
	await_askers(bench->rig.call.fs, THREADS);
	set_hold(&bench->valve, MAFS_OP_READ, false);
	for (int i = 0; i < THREADS; i++)
		finish(&jobs[i]);
	assert_int_equal(set_hold(&bench->valve, MAFS_OP_READ, false) - before, 1);
}

static void all_who_find_the_root_unreadable_read_its_copy(void **state)
{
	struct bench *bench = *state;
	struct job jobs[THREADS];

	anatomy_destroy(&bench->rig, &bench->rig.call.fs->index.root.pointer.page, 1);
	set_hold(&bench->valve, MAFS_OP_READ, true);
	for (int i = 0; i < THREADS; i++)
		start(&jobs[i], bench, 0, stat_file);
	await_askers(bench->rig.call.fs, THREADS);
	set_hold(&bench->valve, MAFS_OP_READ, false);
	for (int i = 0; i < THREADS; i++)
		finish(&jobs[i]);
}

static void a_read_overtakes_queued_writes(void **state)
{
	enum { QUEUED_PAGES = 128 };
	struct bench *bench = *state;
	struct job reader;
	const uint64_t before = hold_programs(bench);

	/* A sequential run this long is queued at once. */
	assert_true(files_fill(&bench->rig, bench->inodes[1], (uint64_t)QUEUED_PAGES * 2048));
	await_holding(&bench->valve);
	start(&reader, bench, 0, read_its_file);
	await_askers(bench->rig.call.fs, 1);
	set_hold(&bench->valve, MAFS_OP_PROGRAM, false);
	finish(&reader);
	assert_int_equal(mafs_sync(bench->rig.call.fs), 0);
	assert_true(set_hold(&bench->valve, MAFS_OP_PROGRAM, false) - before > QUEUED_PAGES);
	/* It waits only for the batch in hand, which on chips this fast is the largest there is. */
	assert_in_range(bench->valve.programs_before_read - before, 1, QUEUED_PAGES / 4);
}

static void concurrent_syncs_share_a_program(void **state)
{
	struct bench *bench = *state;
	struct job jobs[THREADS];

	for (uint64_t i = 0; i < THREADS; i++)
		run(bench, i, append_and_sync);
	const uint64_t before = hold_programs(bench);

	start(&jobs[0], bench, 0, append_and_sync);
	await_holding(&bench->valve);
	for (uint64_t i = 1; i < THREADS; i++)
		start(&jobs[i], bench, i, append_and_sync);
	while (atomic_load(&bench->written) < 2 * THREADS)
		sched_yield();
	set_hold(&bench->valve, MAFS_OP_PROGRAM, false);
	for (int i = 0; i < THREADS; i++)
		finish(&jobs[i]);
	assert_int_equal(set_hold(&bench->valve, MAFS_OP_PROGRAM, false) - before, 2);
}

static void compression_overlaps_flash_time(void **state)
{
	enum { BYTES = 512 * 1024 };
	struct bench *bench = *state;
	const struct vfs_call *call = &bench->rig.call;
	uint8_t *text = test_malloc(BYTES);
	uint64_t random = unit_seed(1);

	for (size_t i = 0; i < BYTES; i++)
		text[i] = (uint8_t)('a' + random_below(&random, 8));
	hold_programs(bench);
	assert_int_equal(vfs_write(call, bench->inodes[0], 0, text, BYTES), BYTES);
	await_holding(&bench->valve);
	const uint64_t stored = rig_stats(&bench->rig).stored_bytes;

	assert_int_equal(vfs_write(call, bench->inodes[0], BYTES, text, BYTES), BYTES);
	assert_in_range(rig_stats(&bench->rig).stored_bytes - stored, BYTES / 4, BYTES / 2);
	set_hold(&bench->valve, MAFS_OP_PROGRAM, false);
	test_free(text);
}

#define bench_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(readers_share_the_tree_with_one_that_waits_for_a_node),
		bench_test(readers_go_on_while_the_writer_waits_for_a_node),
		bench_test(a_missing_node_is_read_once),
		bench_test(all_who_find_the_root_unreadable_read_its_copy),
		bench_test(a_read_overtakes_queued_writes),
		bench_test(concurrent_syncs_share_a_program),
		bench_test(compression_overlaps_flash_time),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
