/* Random requests against a model of the segments: with cuts, and from several threads. */
#include <pthread.h>

#include "mtdarray/rig.h"

enum { SEGMENTS = 3, DEPTH = 12, THREADS = 3 };

struct segment_model {
	uint32_t tag, end; /* as submitted */
	uint32_t safe;     /* pages that must survive a cut */
};

struct pending {
	struct job *job;
	uint32_t segment, tag, end;
};

/* Uses SEGMENTS segments from `base`. Makes no assertions, so that any thread may run it. */
struct worker {
	const struct rig *rig;
	uint64_t random;
	uint32_t base, steps;
	struct segment_model segments[SEGMENTS];
	struct pending pending[DEPTH];
	uint32_t submitted, retired;
	bool cut, failed;
};

static void retire_oldest(struct worker *worker)
{
	const struct pending *oldest = &worker->pending[worker->retired++ % DEPTH];
	struct segment_model *model = &worker->segments[oldest->segment];
	const struct rig *rig = worker->rig;
	const int result = volume_wait(rig->volume, &oldest->job->request);

	worker->cut |= result == -ESHUTDOWN;
	if (!result && oldest->job->request.kind == MAFS_OP_READ) {
		worker->failed |= !job_gave(rig, oldest->job, oldest->tag);
		return;
	}
	job_free(oldest->job);
	worker->failed |= result && result != -ESHUTDOWN;
	while (!worker->cut && oldest->tag == model->tag && model->safe < oldest->end &&
	       volume_safe_end(&rig->layout, model->safe + 1) <= oldest->end)
		model->safe++;
}

static uint32_t below(struct worker *worker, uint32_t limit)
{
	return (uint32_t)random_below(&worker->random, limit);
}

static struct job *submit_random(struct worker *worker, uint32_t segment,
				 struct segment_model *model)
{
	const struct rig *rig = worker->rig;
	const uint32_t room = rig->layout.segment_pages - model->end, dice = below(worker, 16);

	if (dice < 6 && model->end) {
		const uint32_t first = below(worker, model->end);

		return job_read(rig, segment, first, 1 + below(worker, model->end - first));
	}
	if (dice == 15 || !room) {
		*model = (struct segment_model){ .tag = model->tag + 1 };
		return job_erase(rig, segment);
	}
	const uint32_t count = 1 + below(worker, min_u32(room, 2 * rig->layout.chips));

	model->end += count;
	return job_program(rig, segment, model->end - count, count, model->tag);
}

static void *work(void *argument)
{
	struct worker *worker = argument;

	for (uint32_t step = 0; step < worker->steps && !worker->cut; step++) {
		const uint32_t index = below(worker, SEGMENTS);
		struct segment_model *model = &worker->segments[index];
		struct job *job = submit_random(worker, worker->base + index, model);

		worker->pending[worker->submitted++ % DEPTH] =
			(struct pending){ job, index, model->tag, model->end };
		while (worker->submitted - worker->retired > below(worker, DEPTH))
			retire_oldest(worker);
		if (below(worker, 20) == 0) {
			const int error = volume_sync(worker->rig->volume);

			worker->failed |= error && error != -ESHUTDOWN;
		}
	}
	while (worker->retired < worker->submitted)
		retire_oldest(worker);
	return NULL;
}

static void assert_safe_pages_survive(const struct worker *worker)
{
	assert_false(worker->failed);
	for (uint32_t i = 0; i < SEGMENTS; i++) {
		const struct segment_model *model = &worker->segments[i];

		assert_true(rig_holds(worker->rig, worker->base + i, 0, model->safe, model->tag));
	}
}

static struct rig_setup random_setup(uint64_t *random)
{
	const uint32_t chips = 1 + (uint32_t)random_below(random, 5);
	const uint64_t bits = random_next(random);

	return (struct rig_setup){ .chips = chips,
				   .blocks = 24,
				   .parity = chips > 1 && bits & 1,
				   .paired = bits & 2,
				   .proxy = (bits & 28) == 0,
				   .jitter_percent = bits & 32 ? 300 : 0,
				   .seed = bits >> 8 };
}

static void add_faults(const struct rig *rig, uint64_t *random)
{
	for (int i = 0; i < 2; i++) {
		assert_int_equal(mafs_sim_fail_program(rig->sim, 1 + random_below(random, 150)), 0);
		assert_int_equal(mafs_sim_fail_erase(rig->sim, 1 + random_below(random, 20)), 0);
	}
}

static void kill_a_chip(const struct rig *rig)
{
	if (rig->layout.parity)
		assert_int_equal(mafs_sim_kill_chip(rig->sim, rig->setup.seed % rig->layout.chips),
				 0);
}

/* Returns the model time that it took. */
static uint64_t run_to_a_cut(uint64_t random)
{
	struct rig rig;
	struct worker worker = { .rig = &rig, .random = random_next(&random), .steps = 20 };

	rig_start(&rig, random_setup(&random));
	add_faults(&rig, &random);
	work(&worker);
	if (random_below(&random, 2))
		kill_a_chip(&rig);
	mafs_sim_power_cut(rig.sim, 1 + random_below(&random, 200), MAFS_TEAR_RANDOM);
	worker.steps = UINT32_MAX;
	work(&worker);
	const struct mafs_flash_stats stats = rig_stats(&rig);
	const struct mafs_sim_stats chips = rig_sim_stats(&rig);

	assert_memory_equal(stats.by_chip, chips.by_chip, sizeof stats.by_chip);
	rig_remount(&rig);
	assert_safe_pages_survive(&worker);
	kill_a_chip(&rig);
	rig_remount(&rig);
	assert_safe_pages_survive(&worker);
	rig_end(&rig);
	return stats.model_ns;
}

/* Tests V1, V4 and V5. */
static void safe_pages_survive_faults_a_cut_and_a_dead_chip(void **state)
{
	uint64_t random = unit_seed(1);

	(void)state;
	for (int round = 0; round < 600; round += RIG_STRIDE)
		run_to_a_cut(random_next(&random));
}

static void a_seed_fixes_the_whole_run(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 10; seed++)
		assert_int_equal(run_to_a_cut(seed), run_to_a_cut(seed));
}

static void run_threads(struct rig *rig, uint64_t *random)
{
	struct worker workers[THREADS];
	pthread_t threads[THREADS];

	add_faults(rig, random);
	if (random_below(random, 2))
		mafs_sim_power_cut(rig->sim, 100 + random_below(random, 200), MAFS_TEAR_RANDOM);
	for (uint32_t i = 0; i < THREADS; i++) {
		workers[i] = (struct worker){
			.rig = rig, .random = random_next(random), .base = i * SEGMENTS, .steps = 60
		};
		assert_int_equal(pthread_create(&threads[i], NULL, work, &workers[i]), 0);
	}
	job_end(rig, job_erase(rig, THREADS * SEGMENTS));
	kill_a_chip(rig);
	for (size_t i = 0; i < THREADS; i++)
		pthread_join(threads[i], NULL);
	rig_remount(rig);
	for (size_t i = 0; i < THREADS; i++)
		assert_safe_pages_survive(&workers[i]);
}

static void threads_share_a_volume_on_either_clock(void **state)
{
	uint64_t random = unit_seed(1);

	(void)state;
	for (int round = 0; round < 20; round++) {
		struct rig_setup setup = random_setup(&random);
		struct rig rig;

		setup.real_clock = round % 2;
		setup.jitter_percent /= 10;
		rig_start(&rig, setup);
		run_threads(&rig, &random);
		rig_end(&rig);
	}
}

static atomic_uint chip_syncs;

static int count_sync(void *chip)
{
	(void)chip;
	chip_syncs++;
	return 0;
}

/* Tests V5. Chips in RAM have no sync of their own, so these are given one. */
static void a_sync_reaches_the_written_chips_and_no_others(void **state)
{
	uint64_t random = unit_seed(1);
	struct mafs_mtd chips[3];
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 3, .blocks = 24, .real_clock = true });
	rig_power_cycle(&rig);
	struct mafs_mtd_functions functions = *rig_chip(&rig, 0)->functions;

	functions.sync = count_sync;
	for (uint32_t i = 0; i < COUNT_OF(chips); i++) {
		chips[i] = *rig_chip(&rig, i);
		chips[i].functions = &functions;
	}
	assert_int_equal(rig_open_array(&rig, (struct mafs_array){ chips, 3 }, false), 0);
	assert_int_equal(rig_program(&rig, 1, 0, 2, 7), 0);
	assert_int_equal(volume_sync(rig.volume), 0);
	assert_int_equal(chip_syncs, 2);
	assert_int_equal(volume_sync(rig.volume), 0);
	assert_int_equal(chip_syncs, 2);
	assert_int_equal(rig_erase(&rig, 1), 0);
	assert_int_equal(volume_sync(rig.volume), 0);
	assert_int_equal(chip_syncs, 5);
	/* Syncs now race with writes and with each other, under the volume's own assertions. */
	run_threads(&rig, &random);
	rig_end(&rig);
}

static void a_driver_needs_only_the_plain_functions(void **state)
{
	uint64_t random = unit_seed(1);
	struct mafs_mtd chips[3];
	struct rig rig;

	(void)state;
	rig_start(&rig,
		  (struct rig_setup){ .chips = 3, .parity = 1, .blocks = 24, .real_clock = true });
	rig_power_cycle(&rig);
	struct mafs_mtd_functions functions = *rig_chip(&rig, 0)->functions;

	functions.run = NULL;
	functions.sync = NULL;
	for (uint32_t i = 0; i < COUNT_OF(chips); i++) {
		chips[i] = *rig_chip(&rig, i);
		chips[i].functions = &functions;
	}
	assert_int_equal(rig_open_array(&rig, (struct mafs_array){ chips, 3 }, false), 0);
	assert_true(rig_stats(&rig).model_ns >= UINT64_C(12) * RIG_READ_NS);
	run_threads(&rig, &random);
	rig_end(&rig);
}

struct waiting {
	const struct rig *rig;
	struct job *job;
	int result;
};

static void *wait_for_job(void *argument)
{
	struct waiting *waiting = argument;

	waiting->result = volume_wait(waiting->rig->volume, &waiting->job->request);
	return NULL;
}

static void several_threads_may_wait_for_one_request(void **state)
{
	(void)state;
	for (int real_clock = 0; real_clock <= 1; real_clock++) {
		struct waiting waiting[THREADS];
		pthread_t threads[THREADS];
		struct rig rig;

		rig_start(&rig, (struct rig_setup){ .chips = 1, .real_clock = real_clock });
		struct job *job = job_program(&rig, 0, 0, RIG_BLOCK_PAGES, 1);

		for (size_t i = 0; i < THREADS; i++) {
			waiting[i] = (struct waiting){ &rig, job, -1 };
			assert_int_equal(
				pthread_create(&threads[i], NULL, wait_for_job, &waiting[i]), 0);
		}
		for (size_t i = 0; i < THREADS; i++) {
			pthread_join(threads[i], NULL);
			assert_int_equal(waiting[i].result, 0);
		}
		job_free(job);
		rig_end(&rig);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(safe_pages_survive_faults_a_cut_and_a_dead_chip),
		cmocka_unit_test(a_seed_fixes_the_whole_run),
		cmocka_unit_test(threads_share_a_volume_on_either_clock),
		cmocka_unit_test(a_sync_reaches_the_written_chips_and_no_others),
		cmocka_unit_test(a_driver_needs_only_the_plain_functions),
		cmocka_unit_test(several_threads_may_wait_for_one_request),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
