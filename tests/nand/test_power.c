#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "nand/scratch.h"
#include "util/clock.h"

/* What page 3 holds in the first power-on after a cut in its program, or in its block's erase. */
static const struct outcome {
	enum mafs_tear tear;
	int after_program, after_erase;
} outcomes[] = {
	{ MAFS_TEAR_ERASED, FOUND_ERASED, FOUND_ERASED },
	{ MAFS_TEAR_WHOLE, 3, 3 },
	{ MAFS_TEAR_UNREADABLE, -EBADMSG, -EBADMSG },
	{ MAFS_TEAR_UNSTABLE, 3, FOUND_ERASED },
};

static void expect_twice(struct mafs_sim *sim, uint32_t page, enum mafs_tear tear, int first)
{
	rig_restart(sim);
	rig_restart(sim); /* counts as one, since nothing happens in between */
	assert_int_equal(rig_find(sim, 0, page), first);
	assert_int_equal(rig_find(sim, 0, page), first);
	rig_restart(sim);
	assert_int_equal(rig_find(sim, 0, page), tear == MAFS_TEAR_UNSTABLE ? -EBADMSG : first);
}

static void expect_an_erase_to_heal(struct mafs_sim *sim)
{
	assert_int_equal(rig_erase(sim, 0, 0), 0);
	rig_program_pages(sim, 0, 0, 4);
	assert_int_equal(rig_find(sim, 0, 3), 3);
}

static void a_cut_tears_the_page_in_flight(void **state)
{
	(void)state;
	for (const struct outcome *it = outcomes; it < outcomes + COUNT_OF(outcomes); it++) {
		struct mafs_sim *sim = rig_create(NULL);

		mafs_sim_power_cut(sim, 4, it->tear);
		rig_program_pages(sim, 0, 0, 3);
		assert_int_equal(rig_program(sim, 0, 3, 3), -ESHUTDOWN);
		expect_twice(sim, 3, it->tear, it->after_program);
		for (int page = 0; page < 3; page++)
			assert_int_equal(rig_find(sim, 0, page), page);
		assert_int_equal(rig_program(sim, 0, 3, 3), -EPERM);
		assert_int_equal(rig_program(sim, 0, 4, 4),
				 it->tear == MAFS_TEAR_ERASED ? -EPERM : 0);
		expect_an_erase_to_heal(sim);
		rig_close(sim);
	}
}

static void a_cut_tears_the_block_in_flight_in_ram_and_in_an_image(void **state)
{
	const struct scratch *scratch = *state;

	for (size_t i = 0; i < 2 * COUNT_OF(outcomes); i++) {
		const struct outcome *it = &outcomes[i / 2];
		struct mafs_sim *sim =
			scratch_create(i % 2 ? scratch->image : NULL, NULL, &rig_virtual);

		rig_program_pages(sim, 0, 0, 4);
		mafs_sim_power_cut(sim, 1, it->tear);
		assert_int_equal(rig_erase(sim, 0, 0), -ESHUTDOWN);
		if (i % 2)
			sim = scratch_reopen(sim, scratch->image);
		expect_twice(sim, 3, it->tear, it->after_erase);
		assert_int_equal(rig_program(sim, 0, 0, 0), -EPERM);
		assert_int_equal(rig_program(sim, 0, 4, 4), -EPERM);
		assert_int_equal(rig_stats(sim).violations, 2);
		expect_an_erase_to_heal(sim);
		rig_close(sim);
		unlink(scratch->image);
	}
}

static void nothing_works_or_counts_without_power(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);

	(void)state;
	assert_int_equal(rig_submit(sim, 0, MAFS_OP_PROGRAM, 0, 0).result, 0);
	assert_false(mafs_sim_power_lost(sim));
	mafs_sim_power_cut(sim, 0, MAFS_TEAR_UNREADABLE);
	assert_true(mafs_sim_power_lost(sim) && rig_stats(sim).power_lost);
	assert_int_equal(rig_find(sim, 1, 0), -ESHUTDOWN);
	assert_int_equal(rig_program(sim, 1, 0, 0), -ESHUTDOWN);
	assert_int_equal(rig_erase(sim, 0, 0), -ESHUTDOWN);
	assert_int_equal(rig_is_bad(sim, 0, 0), -ESHUTDOWN);
	assert_int_equal(rig_mark_bad(sim, 0, 0), -ESHUTDOWN);
	assert_int_equal(rig_stats(sim).total.programs, 1);
	rig_restart(sim);
	assert_int_equal(rig_find(sim, 0, 0), 0);
	mafs_sim_power_cut(sim, 1, MAFS_TEAR_UNREADABLE);
	rig_restart(sim);
	assert_int_equal(rig_program(sim, 1, 0, 0), 0);
	rig_close(sim);
}

static void a_cut_reaches_every_busy_chip_and_nothing_that_is_done(void **state)
{
	(void)state;
	for (const struct outcome *it = outcomes; it < outcomes + COUNT_OF(outcomes); it++) {
		struct mafs_sim *sim = rig_create(NULL);
		struct mafs_op last;

		rig_program_pages(sim, 0, 0, 4);
		rig_program_pages(sim, 1, 0, 3);
		rig_restart(sim);
		mafs_sim_power_cut(sim, 4, it->tear);
		assert_int_equal(rig_submit(sim, 0, MAFS_OP_ERASE, 0, 0).result, 0);
		assert_int_equal(rig_submit(sim, 2, MAFS_OP_PROGRAM, 0, 0).result, 0);
		assert_int_equal(rig_submit(sim, 1, MAFS_OP_PROGRAM, 3, 1).result, 0);
		assert_int_equal(rig_submit(sim, 3, MAFS_OP_READ, 0, 1).result, 0);
		last = rig_submit(sim, 3, MAFS_OP_PROGRAM, 0, PROGRAM_NS);
		assert_int_equal(last.result, -ESHUTDOWN);
		assert_int_equal(last.done_ns, PROGRAM_NS);
		rig_restart(sim);
		assert_int_equal(rig_find(sim, 0, 3), it->after_erase);
		assert_int_equal(rig_find(sim, 1, 3), it->after_program);
		assert_int_equal(rig_find(sim, 2, 0), 0);
		rig_restart(sim);
		assert_int_equal(rig_find(sim, 2, 0), 0);
		rig_close(sim);
	}
}

static void a_cut_in_an_upper_page_damages_its_partner_alone(void **state)
{
	static const int lower[RIG_BLOCK_PAGES] = { -1, -1, 0, -1, 1, -1, 3,  -1,
						    5,  -1, 7, -1, 9, -1, 11, 13 };
	struct mafs_sim_config config = rig_config();

	(void)state;
	config.profile.paired_pages = true;
	for (int round = 0; round < RIG_BLOCK_PAGES * 4; round++) {
		const enum mafs_tear tear = outcomes[round % 4].tear;
		const int cut = round / 4, hit = tear == MAFS_TEAR_WHOLE ? -1 : lower[cut];
		struct mafs_sim *sim = rig_create(&config);

		rig_program_pages(sim, 0, 0, cut);
		mafs_sim_power_cut(sim, 1, tear);
		assert_int_equal(rig_program(sim, 0, cut, cut), -ESHUTDOWN);
		if (hit >= 0)
			expect_twice(sim, hit, tear, tear == MAFS_TEAR_UNSTABLE ? hit : -EBADMSG);
		rig_restart(sim);
		for (int page = 0; page < cut; page++)
			assert_int_equal(rig_find(sim, 0, page), page == hit ? -EBADMSG : page);
		rig_close(sim);
	}
}

static enum mafs_tear random_tear(uint64_t seed)
{
	struct mafs_sim_config config = rig_config();
	struct mafs_sim *sim;
	int first, second;

	config.seed = seed;
	sim = rig_create(&config);
	mafs_sim_power_cut(sim, 1, MAFS_TEAR_RANDOM);
	assert_int_equal(rig_program(sim, 0, 0, 0), -ESHUTDOWN);
	rig_restart(sim);
	first = rig_find(sim, 0, 0);
	rig_restart(sim);
	second = rig_find(sim, 0, 0);
	rig_close(sim);
	if (first == 0)
		return second == 0 ? MAFS_TEAR_WHOLE : MAFS_TEAR_UNSTABLE;
	return first == FOUND_ERASED ? MAFS_TEAR_ERASED : MAFS_TEAR_UNREADABLE;
}

static void the_seed_chooses_among_all_tears(void **state)
{
	int seen[MAFS_TEAR_UNSTABLE + 1] = { 0 };

	(void)state;
	for (uint64_t seed = 0; seed < 200; seed++) {
		assert_int_equal(random_tear(seed), random_tear(seed));
		seen[random_tear(seed)]++;
	}
	for (size_t i = 0; i < COUNT_OF(outcomes); i++)
		assert_in_range(seen[outcomes[i].tear], 25, 75);
}

enum { WRITER_PAGES = 100 };

struct writer_thread {
	pthread_t thread;
	struct mafs_sim *sim;
	uint32_t chip;
	struct batch *batch;
};

static void *write_batch(void *context)
{
	struct writer_thread *writer = context;

	rig_run(writer->sim, writer->chip, writer->batch->ops, WRITER_PAGES);
	return NULL;
}

/* A prefix succeeded, one page may be torn, and the rest never happened. Returns the torn pages. */
static int check_writer(const struct writer_thread *writer)
{
	int done = 0, torn;

	for (; done < WRITER_PAGES && writer->batch->ops[done].result == 0; done++)
		assert_int_equal(rig_find(writer->sim, writer->chip, done), done);
	torn = rig_find(writer->sim, writer->chip, done) == -EBADMSG;
	for (int page = done; page < WRITER_PAGES; page++) {
		assert_int_equal(writer->batch->ops[page].result, -ESHUTDOWN);
		if (page >= done + torn)
			assert_int_equal(rig_find(writer->sim, writer->chip, page), FOUND_ERASED);
	}
	if (done + torn < WRITER_PAGES)
		assert_int_equal(rig_program(writer->sim, writer->chip, done + torn, 0), 0);
	return torn;
}

/* With `after_ops` 0 the cut comes when every chip has begun. Returns the torn pages. */
static int cut_under_writers(const char *path, uint64_t program_ns, uint64_t after_ops)
{
	struct mafs_sim_config config = rig_config();
	struct writer_thread writers[RIG_CHIPS];
	struct mafs_sim *sim;
	int torn = 0;

	config.profile.program_ns = program_ns;
	sim = scratch_create(path, &config, NULL);
	if (after_ops)
		mafs_sim_power_cut(sim, after_ops, MAFS_TEAR_UNREADABLE);
	for (uint32_t i = 0; i < RIG_CHIPS; i++) {
		writers[i] = (struct writer_thread){
			.sim = sim, .chip = i, .batch = rig_batch(WRITER_PAGES, clock_now_ns())
		};
		assert_int_equal(pthread_create(&writers[i].thread, NULL, write_batch, &writers[i]),
				 0);
		while (!after_ops && !rig_stats(sim).by_chip[i].programs)
			usleep(1000);
	}
	if (!after_ops)
		mafs_sim_power_cut(sim, 0, MAFS_TEAR_UNREADABLE);
	for (uint32_t i = 0; i < RIG_CHIPS; i++)
		pthread_join(writers[i].thread, NULL);
	if (after_ops)
		assert_int_equal(rig_stats(sim).total.programs, after_ops);
	if (path)
		sim = scratch_reopen(sim, path);
	rig_restart(sim);
	for (uint32_t i = 0; i < RIG_CHIPS; i++) {
		writers[i].sim = sim;
		torn += check_writer(&writers[i]);
		free(writers[i].batch);
	}
	rig_close(sim);
	return torn;
}

static void on_the_real_clock_a_cut_ends_the_batches_under_way(void **state)
{
	const struct scratch *scratch = *state;

	for (uint64_t after_ops = 1; after_ops < 400; after_ops += 57)
		assert_in_range(cut_under_writers(NULL, READ_NS, after_ops), 1, RIG_CHIPS);
	/* How many chips are still busy depends on the host. */
	cut_under_writers(NULL, 2 * NS_PER_MS, 0);
	cut_under_writers(scratch->image, 2 * NS_PER_MS, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_cut_tears_the_page_in_flight),
		scratch_test(a_cut_tears_the_block_in_flight_in_ram_and_in_an_image),
		cmocka_unit_test(nothing_works_or_counts_without_power),
		cmocka_unit_test(a_cut_reaches_every_busy_chip_and_nothing_that_is_done),
		cmocka_unit_test(a_cut_in_an_upper_page_damages_its_partner_alone),
		cmocka_unit_test(the_seed_chooses_among_all_tears),
		scratch_test(on_the_real_clock_a_cut_ends_the_batches_under_way),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
