/*
 * Chips that share a bus, held to sequences worked by hand. A read takes 25 us in the cells, a
 * program 200 us and an erase 1,500 us, and a page takes 40 us on the bus.
 */
#include <pthread.h>
#include <stdlib.h>

#include "nand/channel.h"
#include "nand/image_format.h"
#include "nand/rig.h"
#include "util/clock.h"

enum { TRANSFER_NS = 40000, THREAD_READS = 200 };

struct step {
	uint32_t chip;
	enum mafs_op_kind kind;
	uint32_t address;
	uint64_t submitted_us, done_us;
};

static struct mafs_sim_config config_with(uint32_t channels)
{
	struct mafs_sim_config config = rig_config();

	config.profile.bus_bytes_per_second = 2112 * NS_PER_SECOND / TRANSFER_NS;
	config.channels = channels;
	return config;
}

/* The second round shows that a power-on frees the bus. */
static void assert_timeline(uint32_t channels, const struct step *steps, size_t count)
{
	const struct mafs_sim_config config = config_with(channels);
	struct mafs_sim *sim = rig_create(&config);

	for (uint32_t round = 0; round < 2; round++) {
		for (const struct step *step = steps; step < steps + count; step++) {
			const struct mafs_op op =
				rig_submit(sim, step->chip, step->kind,
					   step->address + round * RIG_BLOCK_PAGES,
					   step->submitted_us * NS_PER_US);

			assert_int_equal(op.result, 0);
			assert_int_equal(op.done_ns, step->done_us * NS_PER_US);
		}
		rig_restart(sim);
	}
	rig_close(sim);
}

static void reads_sense_together_and_take_turns_on_the_bus(void **state)
{
	static const struct step steps[] = {
		{ 0, MAFS_OP_READ, 0, 0, 65 },   /* on the bus from 25 to 65 */
		{ 1, MAFS_OP_READ, 0, 0, 105 },  /* 65 to 105 */
		{ 2, MAFS_OP_READ, 0, 0, 145 },  /* 105 to 145 */
		{ 0, MAFS_OP_READ, 1, 65, 185 }, /* ready at 90, and waits until 145 */
		{ 3, MAFS_OP_READ, 0, 300, 365 },
	};

	(void)state;
	assert_timeline(1, steps, COUNT_OF(steps));
}

static void a_program_frees_the_bus_while_its_cells_work(void **state)
{
	static const struct step steps[] = {
		{ 0, MAFS_OP_PROGRAM, 0, 0, 240 }, /* on the bus from 0 to 40 */
		{ 1, MAFS_OP_PROGRAM, 0, 0, 280 }, /* 40 to 80 */
		{ 2, MAFS_OP_ERASE, 0, 0, 1500 },  /* not at all */
		{ 3, MAFS_OP_READ, 0, 0, 120 },    /* 80 to 120 */
		{ 0, MAFS_OP_PROGRAM, 1, 0, 480 }, /* 240 to 280 */
		{ 1, MAFS_OP_PROGRAM, 1, 0, 520 }, /* 280 to 320 */
		{ 3, MAFS_OP_READ, 1, 120, 185 },  /* 145 to 185, before those two */
	};

	(void)state;
	assert_timeline(1, steps, COUNT_OF(steps));
}

static void a_transfer_goes_around_a_read_that_booked_first(void **state)
{
	static const struct step steps[] = {
		{ 0, MAFS_OP_READ, 0, 0, 65 },      /* on the bus from 25 to 65 */
		{ 1, MAFS_OP_PROGRAM, 0, 10, 290 }, /* 10 to 25, and 65 to 90 */
		{ 2, MAFS_OP_READ, 0, 10, 130 },    /* 90 to 130 */
	};

	(void)state;
	assert_timeline(1, steps, COUNT_OF(steps));
}

static void chips_are_dealt_to_the_channels_in_turn(void **state)
{
	static const uint64_t done_us[][RIG_CHIPS] = {
		[0] = { 65, 65, 65, 65 },  [1] = { 65, 105, 145, 185 }, [2] = { 65, 65, 105, 105 },
		[3] = { 65, 65, 65, 105 }, [4] = { 65, 65, 65, 65 },    [5] = { 65, 65, 65, 65 },
	};

	(void)state;
	for (uint32_t channels = 0; channels < COUNT_OF(done_us); channels++) {
		struct step steps[RIG_CHIPS];

		for (uint32_t chip = 0; chip < RIG_CHIPS; chip++)
			steps[chip] =
				(struct step){ chip, MAFS_OP_READ, 0, 0, done_us[channels][chip] };
		assert_timeline(channels, steps, RIG_CHIPS);
	}
}

/* The other side is a flag for each nanosecond. The run is long enough to forget bookings. */
static void bookings_take_the_first_free_time_in_any_order(void **state)
{
	enum { BOOKINGS = 5000, PACE_NS = 10, SPREAD_NS = 100 };
	bool *taken = calloc(BOOKINGS, (size_t)2 * PACE_NS);
	struct channel channel = { .count = 0 };
	uint64_t random = unit_seed(1);

	(void)state;
	channel_init(&channel);
	for (uint64_t i = 0; i < BOOKINGS; i++) {
		const uint64_t ready_ns = i * PACE_NS + random_below(&random, SPREAD_NS);
		const uint64_t transfer_ns = 1 + random_below(&random, PACE_NS);
		uint64_t started_ns = i * PACE_NS, at_ns = ready_ns;

		for (uint64_t left = transfer_ns; left; at_ns++) {
			left -= !taken[at_ns];
			taken[at_ns] = true;
		}
		assert_int_equal(
			channel_book(&channel, &started_ns, ready_ns - started_ns, transfer_ns),
			at_ns - ready_ns - transfer_ns);
		assert_int_equal(started_ns, i * PACE_NS);
	}
	assert_true(channel.floor_ns > 0);
	channel_destroy(&channel);
	free(taken);
}

struct reader_thread {
	pthread_t thread;
	struct mafs_mtd mtd;
	struct batch *batch;
};

static void *read_batch(void *argument)
{
	const struct reader_thread *reader = argument;

	reader->mtd.functions->run(reader->mtd.chip, reader->batch->ops, THREAD_READS);
	return NULL;
}

static void on_the_real_clock_threads_cannot_beat_the_bus(void **state)
{
	const struct mafs_sim_config config = config_with(1);
	struct mafs_sim *sim = rig_create(&config);
	struct reader_thread readers[RIG_CHIPS];
	const uint64_t start_ns = clock_now_ns();
	uint64_t end_ns = 0;

	(void)state;
	mafs_sim_power_on(sim, MAFS_CLOCK_REAL);
	for (uint32_t chip = 0; chip < RIG_CHIPS; chip++) {
		struct reader_thread *reader = &readers[chip];

		reader->mtd = mafs_sim_array(sim).chips[chip];
		reader->batch = rig_batch(THREAD_READS, start_ns);
		for (size_t i = 0; i < THREAD_READS; i++)
			reader->batch->ops[i].kind = MAFS_OP_READ;
		assert_int_equal(pthread_create(&reader->thread, NULL, read_batch, reader), 0);
	}
	for (uint32_t chip = 0; chip < RIG_CHIPS; chip++) {
		pthread_join(readers[chip].thread, NULL);
		end_ns = max_u64(end_ns, readers[chip].batch->ops[THREAD_READS - 1].done_ns);
		free(readers[chip].batch);
	}
	assert_true(end_ns >=
		    start_ns + READ_NS + (uint64_t)RIG_CHIPS * THREAD_READS * TRANSFER_NS);
	assert_true(clock_now_ns() >= end_ns);
	rig_close(sim);
}

static void only_an_image_with_a_shared_bus_has_the_feature(void **state)
{
	enum { FEATURES_OFFSET = 12, FEATURES_BYTES = 12, TO_WRITE_OFFSET = 16 };
	static const uint8_t none[FEATURES_BYTES];
	uint8_t plain[IMAGE_HEADER_BYTES], header[IMAGE_HEADER_BYTES];
	struct mafs_sim_config config = config_with(0);

	(void)state;
	image_encode_header(&config, plain);
	assert_memory_equal(plain + FEATURES_OFFSET, none, sizeof(none));
	config.channels = RIG_CHIPS;
	image_encode_header(&config, header);
	assert_memory_equal(header, plain, sizeof(plain));
	config.channels = 3;
	image_encode_header(&config, header);
	assert_int_equal(header[TO_WRITE_OFFSET], 1);
	config.channels = 0;
	assert_int_equal(image_decode_header(header, false, &config), 0);
	assert_int_equal(config.channels, 3);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(reads_sense_together_and_take_turns_on_the_bus),
		cmocka_unit_test(a_program_frees_the_bus_while_its_cells_work),
		cmocka_unit_test(a_transfer_goes_around_a_read_that_booked_first),
		cmocka_unit_test(chips_are_dealt_to_the_channels_in_turn),
		cmocka_unit_test(bookings_take_the_first_free_time_in_any_order),
		cmocka_unit_test(on_the_real_clock_threads_cannot_beat_the_bus),
		cmocka_unit_test(only_an_image_with_a_shared_bus_has_the_feature),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
