/* Timelines. On the real clock only lower bounds hold on a loaded machine, so only those are
 * tested. */
#include <stdlib.h>

#include "nand/rig.h"
#include "util/clock.h"

static void assert_times(struct mafs_op op, uint64_t started_ns, uint64_t latency_ns)
{
	assert_int_equal(op.started_ns, started_ns);
	assert_int_equal(op.done_ns, started_ns + latency_ns);
}

static void an_operation_starts_when_it_is_submitted_and_its_chip_is_free(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);

	(void)state;
	assert_true(mafs_sim_array(sim).chips[0].virtual_time);
	assert_times(rig_submit(sim, 0, MAFS_OP_PROGRAM, 0, 10), 10, PROGRAM_NS);
	assert_times(rig_submit(sim, 0, MAFS_OP_READ, 0, 20), 10 + PROGRAM_NS, READ_NS);
	assert_times(rig_submit(sim, 1, MAFS_OP_READ, 0, 20), 20, READ_NS);
	assert_times(rig_submit(sim, 0, MAFS_OP_ERASE, 0, NS_PER_SECOND), NS_PER_SECOND, ERASE_NS);
	assert_times(rig_submit(sim, 0, MAFS_OP_PROGRAM, 5, 0), NS_PER_SECOND + ERASE_NS, 0);
	rig_restart(sim);
	assert_times(rig_submit(sim, 0, MAFS_OP_READ, 0, 0), 0, READ_NS);
	rig_close(sim);
}

static void the_bus_carries_a_page_with_its_oob_bytes(void **state)
{
	struct mafs_sim_config config = rig_config();
	struct mafs_sim *sim;

	(void)state;
	config.profile.bus_bytes_per_second = 40000000;
	sim = rig_create(&config);
	assert_times(rig_submit(sim, 0, MAFS_OP_READ, 0, 0), 0, READ_NS + 2112 * 25);
	assert_times(rig_submit(sim, 1, MAFS_OP_PROGRAM, 0, 0), 0, PROGRAM_NS + 2112 * 25);
	assert_times(rig_submit(sim, 2, MAFS_OP_ERASE, 0, 0), 0, ERASE_NS);
	rig_close(sim);
}

static void upper_pages_are_slower_in_every_block(void **state)
{
	enum { UPPER_READ_NS = 60000, UPPER_PROGRAM_NS = 900000 };
	static const char kinds[RIG_BLOCK_PAGES + 1] = "llUlUlUlUlUlUlUU";
	struct mafs_sim_config config = rig_config();
	uint64_t now_ns = 0;

	(void)state;
	config.profile.upper_read_ns = UPPER_READ_NS;
	config.profile.upper_program_ns = UPPER_PROGRAM_NS;
	struct mafs_sim *sim = rig_create(&config);

	for (uint32_t page = 0; page < 2 * RIG_BLOCK_PAGES; page++) {
		const bool upper = kinds[page % RIG_BLOCK_PAGES] == 'U';
		const uint64_t program_ns = upper ? UPPER_PROGRAM_NS : PROGRAM_NS;
		const uint64_t read_ns = upper ? UPPER_READ_NS : READ_NS;

		assert_times(rig_submit(sim, 0, MAFS_OP_PROGRAM, page, 0), now_ns, program_ns);
		assert_times(rig_submit(sim, 0, MAFS_OP_READ, page, 0), now_ns + program_ns,
			     read_ns);
		now_ns += program_ns + read_ns;
	}
	assert_times(rig_submit(sim, 0, MAFS_OP_ERASE, 2, 0), now_ns, ERASE_NS);
	rig_close(sim);
}

/* A page takes 40 us on the one bus, and 30 us to decode. */
static void decoding_holds_the_chip_and_not_the_bus(void **state)
{
	struct mafs_sim_config config = rig_config();

	(void)state;
	config.channels = 1;
	config.profile.bus_bytes_per_second = 52800000;
	config.profile.upper_read_ns = 150000;
	config.profile.ecc_ns = 30000;
	struct mafs_sim *sim = rig_create(&config);

	assert_times(rig_submit(sim, 0, MAFS_OP_READ, 2, 0), 0, 220000); /* bus: 150 to 190 us */
	assert_times(rig_submit(sim, 1, MAFS_OP_READ, 0, 0), 0, 95000);  /* 25 to 65 */
	assert_times(rig_submit(sim, 2, MAFS_OP_READ, 0, 0), 0, 135000); /* 65 to 105 */
	assert_times(rig_submit(sim, 3, MAFS_OP_PROGRAM, 0, 105000), 105000,
		     240000); /* 105 to 145 */
	assert_times(rig_submit(sim, 1, MAFS_OP_READ, 1, 0), 95000,
		     160000); /* 145 to 150, 190 to 225 */
	rig_close(sim);
}

static uint64_t jittered_end_ns(uint64_t seed)
{
	const struct mafs_sim_options options = { .clock = MAFS_CLOCK_VIRTUAL,
						  .jitter_percent = 50 };
	struct mafs_sim_config config = rig_config();
	struct mafs_op op = { 0 };
	struct mafs_sim *sim;

	config.seed = seed;
	assert_int_equal(mafs_sim_create(NULL, &config, &options, &sim, NULL), 0);
	for (int i = 0; i < 100; i++) {
		op = rig_submit(sim, 0, MAFS_OP_READ, 0, 0);
		assert_in_range(op.done_ns - op.started_ns, READ_NS, READ_NS * 3 / 2);
	}
	rig_close(sim);
	return op.done_ns;
}

static void the_seed_fixes_the_jitter(void **state)
{
	(void)state;
	assert_int_equal(jittered_end_ns(5), jittered_end_ns(5));
	assert_int_not_equal(jittered_end_ns(5), jittered_end_ns(6));
}

static void the_real_clock_keeps_the_timeline_and_is_never_early(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);
	uint64_t start_ns = clock_now_ns();
	struct batch *batch = rig_batch(100, start_ns);

	(void)state;
	mafs_sim_power_on(sim, MAFS_CLOCK_REAL);
	assert_false(mafs_sim_array(sim).chips[0].virtual_time);
	rig_run(sim, 0, batch->ops, 100);
	assert_true(clock_now_ns() >= batch->ops[99].done_ns);
	for (uint64_t i = 0; i < 100; i++)
		assert_times(batch->ops[i], start_ns + i * PROGRAM_NS, PROGRAM_NS);
	start_ns = clock_now_ns();
	assert_int_equal(rig_erase(sim, 0, 0), 0);
	assert_true(clock_now_ns() >= start_ns + ERASE_NS);
	free(batch);
	rig_close(sim);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_operation_starts_when_it_is_submitted_and_its_chip_is_free),
		cmocka_unit_test(the_bus_carries_a_page_with_its_oob_bytes),
		cmocka_unit_test(upper_pages_are_slower_in_every_block),
		cmocka_unit_test(decoding_holds_the_chip_and_not_the_bus),
		cmocka_unit_test(the_seed_fixes_the_jitter),
		cmocka_unit_test(the_real_clock_keeps_the_timeline_and_is_never_early),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
