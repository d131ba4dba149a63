/* The order of requests, and their cost in model time. */
#include "mtdarray/meter.h"
#include "mtdarray/rig.h"

static uint64_t now(const struct rig *rig)
{
	return volume_now_ns(rig->volume);
}

/* Tests V1. */
static void chips_work_side_by_side(void **state)
{
	(void)state;
	for (uint32_t chips = 1; chips <= MAFS_MAX_CHIPS; chips++) {
		struct rig rig;

		rig_start(&rig, (struct rig_setup){ .chips = chips });
		const uint64_t start = now(&rig), busy = rig_stats(&rig).model_ns;
		const uint32_t pages = rig.layout.segment_pages;

		assert_int_equal(rig_program(&rig, 1, 0, pages, 7), 0);
		assert_int_equal(now(&rig) - start, RIG_BLOCK_PAGES * RIG_PROGRAM_NS);
		assert_true(rig_holds(&rig, 1, 0, pages, 7));
		assert_int_equal(rig_erase(&rig, 1), 0);
		assert_int_equal(now(&rig) - start,
				 RIG_BLOCK_PAGES * (RIG_PROGRAM_NS + RIG_READ_NS) + RIG_ERASE_NS);
		assert_int_equal(rig_stats(&rig).model_ns - busy, now(&rig) - start);
		assert_true(rig_is_erased(&rig, 1, 0, pages));
		rig_end(&rig);
	}
}

/* Tests V2. */
static void a_read_overtakes_queued_writes(void **state)
{
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 2 });
	assert_int_equal(rig_program(&rig, 0, 0, 4, 1), 0);
	struct job *program = job_program(&rig, 0, 4, 28, 1), *erase = job_erase(&rig, 1);

	volume_advance(rig.volume, RIG_PROGRAM_NS / 2);
	const uint64_t start = now(&rig);

	assert_true(rig_holds(&rig, 0, 3, 1, 1));
	assert_int_equal(now(&rig) - start, RIG_PROGRAM_NS / 2 + RIG_READ_NS);
	assert_false(volume_poll(rig.volume, &program->request));
	assert_int_equal(job_end(&rig, program), 0);
	assert_int_equal(job_end(&rig, erase), 0);
	rig_end(&rig);
}

/* Tests V2. */
static void a_read_follows_the_writes_of_its_own_page(void **state)
{
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 3 });
	struct job *writes[4];

	writes[0] = job_program(&rig, 0, 0, 40, 1);
	writes[1] = job_program(&rig, 0, 40, 1, 1);
	struct job *before_erase = job_read(&rig, 0, 39, 2);

	writes[2] = job_erase(&rig, 0);
	writes[3] = job_program(&rig, 0, 0, 2, 2);
	assert_true(rig_is_erased(&rig, 0, 2, 40));
	assert_true(rig_holds(&rig, 0, 0, 2, 2));
	assert_true(job_gave(&rig, before_erase, 1));
	for (size_t i = 0; i < COUNT_OF(writes); i++)
		assert_int_equal(job_end(&rig, writes[i]), 0);
	rig_end(&rig);
}

/* Tests V3. */
static void an_erase_waits_for_earlier_reads(void **state)
{
	struct job *reads[300];
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 1 });
	assert_int_equal(rig_program(&rig, 0, 0, 1, 1), 0);
	for (size_t i = 0; i < COUNT_OF(reads); i++)
		reads[i] = job_read(&rig, 0, 0, 1);
	assert_int_equal(rig_erase(&rig, 0), 0);
	for (size_t i = 0; i < COUNT_OF(reads); i++)
		assert_true(job_gave(&rig, reads[i], 1));
	rig_end(&rig);
}

static void reads_do_not_starve_a_write(void **state)
{
	struct job *reads[20];
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 1 });
	for (size_t i = 0; i < COUNT_OF(reads); i++)
		reads[i] = job_read(&rig, 0, 0, RIG_BLOCK_PAGES);
	assert_int_equal(rig_program(&rig, 1, 0, 1, 1), 0);
	assert_false(volume_poll(rig.volume, &reads[COUNT_OF(reads) / 2]->request));
	for (size_t i = 0; i < COUNT_OF(reads); i++)
		assert_int_equal(job_end(&rig, reads[i]), 0);
	rig_end(&rig);
}

/* The time for four one-page programs, and then for one of four pages. */
static uint64_t time_small_programs(bool proxy)
{
	struct job *jobs[5];
	struct rig rig;

	rig_start(&rig, (struct rig_setup){ .chips = 4, .proxy = proxy });
	rig_remount(&rig);
	const uint64_t start = now(&rig);

	for (uint32_t i = 0; i < COUNT_OF(jobs); i++)
		jobs[i] = job_program(&rig, 0, i, i < 4 ? 1 : 4, 1);
	for (size_t i = 0; i < COUNT_OF(jobs); i++)
		assert_int_equal(job_end(&rig, jobs[i]), 0);
	const uint64_t taken = now(&rig) - start;

	rig_end(&rig);
	return taken;
}

static void the_proxy_splits_a_request_but_serves_one_at_a_time(void **state)
{
	(void)state;
	assert_int_equal(time_small_programs(false), 2 * RIG_PROGRAM_NS);
	assert_int_equal(time_small_programs(true), 5 * RIG_PROGRAM_NS);
}

static void time_moves_only_when_asked(void **state)
{
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 1 });
	const uint64_t start = now(&rig), busy = rig_stats(&rig).model_ns;
	struct job *job = job_program(&rig, 0, 0, 2, 1);

	assert_false(volume_poll(rig.volume, &job->request));
	assert_int_equal(now(&rig), start);
	volume_advance(rig.volume, 2 * RIG_PROGRAM_NS - 1);
	assert_false(volume_is_idle(rig.volume));
	volume_advance(rig.volume, 1);
	assert_true(volume_poll(rig.volume, &job->request));
	assert_true(volume_is_idle(rig.volume));
	volume_advance(rig.volume, 5000);
	assert_int_equal(now(&rig) - start, 2 * RIG_PROGRAM_NS + 5000);
	assert_int_equal(rig_stats(&rig).model_ns - busy, 2 * RIG_PROGRAM_NS);
	job_free(job);
	rig_end(&rig);
}

/* Tests V6. */
static void a_cut_fails_every_unfinished_request(void **state)
{
	(void)state;
	for (uint64_t after_ops = 0; after_ops <= 4; after_ops++) {
		struct job *jobs[4];
		struct rig rig;

		rig_start(&rig, (struct rig_setup){ .chips = 4 });
		for (uint32_t i = 0; i < COUNT_OF(jobs); i++)
			jobs[i] = job_program(&rig, 0, i, 1, 1);
		if (!after_ops)
			volume_advance(rig.volume, 1);
		mafs_sim_power_cut(rig.sim, after_ops, MAFS_TEAR_UNREADABLE);
		for (size_t i = 0; i < COUNT_OF(jobs); i++)
			assert_int_equal(job_end(&rig, jobs[i]), -ESHUTDOWN);
		assert_int_equal(rig_page_result(&rig, 1, 0), -ESHUTDOWN);
		assert_int_equal(rig_erase(&rig, 1), -ESHUTDOWN);
		assert_int_equal(volume_sync(rig.volume), -ESHUTDOWN);
		assert_int_equal(rig_stats(&rig).total.programs,
				 rig_sim_stats(&rig).total.programs);
		rig_end(&rig);
	}
}

static void read_errors_are_per_page(void **state)
{
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 1 });
	assert_int_equal(rig_program(&rig, 0, 0, 4, 1), 0);
	assert_int_equal(mafs_sim_flip_bits(rig.sim, 0, 2 * RIG_BLOCK_PAGES, 1), 0);
	assert_int_equal(mafs_sim_flip_bits(rig.sim, 0, 2 * RIG_BLOCK_PAGES + 1, 4), 0);
	rig_make_unreadable(&rig, 0, 2, 2);
	struct job *job = job_read(&rig, 0, 0, 4);
	const int expected[] = { 0, -EUCLEAN, -EBADMSG, 0 };

	assert_int_equal(volume_wait(rig.volume, &job->request), -EBADMSG);
	for (size_t i = 0; i < COUNT_OF(expected); i++)
		assert_int_equal(job->request.pages[i].result, expected[i]);
	job_free(job);
	assert_true(rig_holds(&rig, 0, 0, 2, 1));
	assert_int_equal(rig_stats(&rig).unreadable_pages, 1);
	assert_int_equal(rig_stats(&rig).corrected_bits, 2 * (1 + 4));
	rig_end(&rig);
}

/* A user's driver over a simulated chip. The fourth page of each block gives -EIO. */
static int read_through(void *chip, uint32_t page, void *data)
{
	const struct mafs_mtd *inner = chip;

	return page % RIG_BLOCK_PAGES == 3 ? -EIO : inner->functions->read(inner->chip, page, data);
}

static int is_never_bad(void *chip, uint32_t block)
{
	(void)chip;
	(void)block;
	return 0;
}

static void another_drivers_weak_and_failed_reads_are_counted(void **state)
{
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 1 });
	assert_int_equal(rig_program(&rig, 0, 0, 4, 1), 0);
	rig_power_cycle(&rig);
	assert_int_equal(mafs_sim_flip_bits(rig.sim, 0, 2 * RIG_BLOCK_PAGES, 2), 0);
	assert_int_equal(mafs_sim_flip_bits(rig.sim, 0, 2 * RIG_BLOCK_PAGES + 1, 4), 0);
	struct mafs_mtd inner = *rig_chip(&rig, 0);
	struct mafs_mtd_functions functions = *inner.functions;
	const struct mafs_mtd outer = { &functions, &inner, inner.geometry, false };

	/* The volume is opened read-only, so it calls no other. */
	functions.read = read_through;
	functions.is_bad = is_never_bad;
	functions.run = NULL;
	assert_int_equal(rig_open_array(&rig, (struct mafs_array){ &outer, 1 }, true), 0);
	assert_int_equal(job_end(&rig, job_read(&rig, 0, 0, 4)), -EIO);
	assert_int_equal(rig_stats(&rig).corrected_bits, 2 + 1);
	assert_int_equal(rig_stats(&rig).unreadable_pages, 1);
	rig_end(&rig);
}

static void requests_out_of_range_or_to_a_read_only_volume_fail(void **state)
{
	struct rig rig;

	(void)state;
	rig_start(&rig, (struct rig_setup){ .chips = 2 });
	assert_int_equal(rig_erase(&rig, rig.layout.segments), -EINVAL);
	assert_int_equal(rig_page_result(&rig, rig.layout.segments, 0), -EINVAL);
	assert_int_equal(rig_program(&rig, 0, rig.layout.segment_pages - 1, 2, 1), -EINVAL);
	rig_power_cycle(&rig);
	assert_int_equal(rig_open(&rig, true), 0);
	assert_int_equal(rig_program(&rig, 0, 0, 1, 1), -EROFS);
	assert_int_equal(rig_erase(&rig, 0), -EROFS);
	assert_int_equal(volume_sync(rig.volume), 0);
	assert_true(rig_is_erased(&rig, 0, 0, 2));
	rig_end(&rig);
}

static void model_time_is_the_union_of_spans_in_any_order(void **state)
{
	enum { LENGTH = 20000, LATENESS = 100 };
	uint64_t random = unit_seed(1), expected = 0;
	bool busy[LENGTH + 2 * LATENESS] = { false };
	struct meter meter = { 0 };

	(void)state;
	for (uint64_t at = 0; at < LENGTH; at += 8) {
		struct trace_event event = { .started_ns = at + random_below(&random, LATENESS) };

		event.done_ns = event.started_ns + random_below(&random, 16);
		meter_record(&meter, &event, 1);
		for (uint64_t ns = event.started_ns; ns < event.done_ns; ns++) {
			expected += !busy[ns];
			busy[ns] = true;
		}
		assert_int_equal(meter.stats.model_ns, expected);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(chips_work_side_by_side),
		cmocka_unit_test(a_read_overtakes_queued_writes),
		cmocka_unit_test(a_read_follows_the_writes_of_its_own_page),
		cmocka_unit_test(an_erase_waits_for_earlier_reads),
		cmocka_unit_test(reads_do_not_starve_a_write),
		cmocka_unit_test(the_proxy_splits_a_request_but_serves_one_at_a_time),
		cmocka_unit_test(time_moves_only_when_asked),
		cmocka_unit_test(a_cut_fails_every_unfinished_request),
		cmocka_unit_test(read_errors_are_per_page),
		cmocka_unit_test(another_drivers_weak_and_failed_reads_are_counted),
		cmocka_unit_test(requests_out_of_range_or_to_a_read_only_volume_fail),
		cmocka_unit_test(model_time_is_the_union_of_spans_in_any_order),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
