#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "peers/proxy.h"
#include "support/unit.h"
#include "util/bytes.h"
#include "util/number.h"

enum { CHIPS = 4, BLOCKS = 40, PAGE_BYTES = 2048, BLOCK_PAGES = 64 * CHIPS, OOB_BYTES = 34 };
enum { READ_NS = 25000, PROGRAM_NS = 200000, ERASE_NS = 1500000 };
enum { BOTH = MAFS_PART_DATA | MAFS_PART_OOB };

struct rig {
	struct proxy proxy;
	uint8_t *buffer; /* of just the size that is promised, for the sanitizers */
};

static int set_up(void **state)
{
	const struct mafs_sim_config config = { .profile = *mafs_preset_named("slc"),
						.chips = CHIPS,
						.blocks = BLOCKS };
	const struct mafs_sim_options options = { .clock = MAFS_CLOCK_VIRTUAL };
	struct rig *rig = malloc(sizeof(*rig));
	struct mafs_sim *sim = NULL;

	assert_non_null(rig);
	assert_int_equal(mafs_sim_create(NULL, &config, &options, &sim, NULL), 0);
	*rig = (struct rig){ proxy_over(sim, NULL), calloc(1, MAFS_REQUEST_MAX_BYTES) };
	*state = rig;
	return 0;
}

static int tear_down(void **state)
{
	struct rig *rig = *state;

	mafs_sim_close(rig->proxy.sim);
	free(rig->buffer);
	free(rig);
	return 0;
}

static struct mafs_reply ask(struct rig *rig, uint32_t kind, uint32_t parts, uint32_t address,
			     uint32_t count)
{
	const struct mafs_request request = {
		.kind = kind, .parts = parts, .address = address, .count = count
	};

	return proxy_serve(&rig->proxy, &request, 0, rig->buffer);
}

static void a_request_is_split_over_the_chips_and_the_next_waits(void **state)
{
	struct rig *rig = *state;
	const struct mafs_flash_stats *flash = &rig->proxy.figures.flash;

	assert_int_equal(ask(rig, MAFS_REQUEST_PROGRAM, MAFS_PART_DATA, 0, 4).busy_ns, PROGRAM_NS);
	assert_int_equal(ask(rig, MAFS_REQUEST_PROGRAM, MAFS_PART_DATA, 4, 1).busy_ns, PROGRAM_NS);
	assert_int_equal(ask(rig, MAFS_REQUEST_PROGRAM, MAFS_PART_DATA, 5, 1).busy_ns, PROGRAM_NS);
	assert_int_equal(ask(rig, MAFS_REQUEST_READ, MAFS_PART_DATA, 1, 9).busy_ns, 3 * READ_NS);
	assert_int_equal(ask(rig, MAFS_REQUEST_ERASE, 0, 1, 0).busy_ns, ERASE_NS);
	assert_int_equal(flash->model_ns, 3 * PROGRAM_NS + 3 * READ_NS + ERASE_NS);
	assert_int_equal(flash->by_chip[1].programs, 2);
	assert_int_equal(flash->by_chip[2].programs, 1);
	assert_int_equal(flash->by_chip[1].reads, 3);
	assert_int_equal(flash->total.erases, CHIPS);
	assert_int_equal(mafs_sim_block_erases(rig->proxy.sim, 3, 1), 1);
}

static void pages_and_their_oob_bytes_come_back(void **state)
{
	struct rig *rig = *state;

	for (size_t i = 0; i < 3; i++) {
		memset(rig->buffer + i * PAGE_BYTES, (int)(1 + i), PAGE_BYTES);
		memset(rig->buffer + (size_t)3 * PAGE_BYTES + i * OOB_BYTES, (int)(11 + i),
		       OOB_BYTES);
	}
	assert_int_equal(ask(rig, MAFS_REQUEST_PROGRAM, BOTH, BLOCK_PAGES, 3).result, 0);
	assert_int_equal(ask(rig, MAFS_REQUEST_READ, BOTH, BLOCK_PAGES + 2, 1).bytes,
			 PAGE_BYTES + OOB_BYTES);
	assert_true(bytes_all(rig->buffer, PAGE_BYTES, 3));
	assert_true(bytes_all(rig->buffer + PAGE_BYTES, OOB_BYTES, 13));
	assert_int_equal(ask(rig, MAFS_REQUEST_READ, MAFS_PART_OOB, BLOCK_PAGES, 2).bytes,
			 2 * OOB_BYTES);
	assert_true(bytes_all(rig->buffer + OOB_BYTES, OOB_BYTES, 12));
	assert_int_equal(rig->proxy.figures.oob_reads, 2);
	assert_int_equal(ask(rig, MAFS_REQUEST_PROGRAM, MAFS_PART_DATA, BLOCK_PAGES, 1).result,
			 -EIO);
	assert_int_equal(rig->proxy.figures.flash.total.programs, 3);
}

static void a_read_gives_the_worst_of_its_pages(void **state)
{
	struct rig *rig = *state;

	assert_int_equal(ask(rig, MAFS_REQUEST_PROGRAM, MAFS_PART_DATA, 0, 4).result, 0);
	assert_int_equal(mafs_sim_flip_bits(rig->proxy.sim, 0, 0, 2), 0);
	assert_int_equal(ask(rig, MAFS_REQUEST_READ, MAFS_PART_DATA, 0, 4).result, 2);
	assert_int_equal(rig->proxy.figures.flash.corrected_bits, 2);
	assert_int_equal(mafs_sim_flip_bits(rig->proxy.sim, 2, 0, 4), 0);
	assert_int_equal(ask(rig, MAFS_REQUEST_READ, MAFS_PART_DATA, 0, 4).result, -EUCLEAN);
	assert_int_equal(mafs_sim_flip_bits(rig->proxy.sim, 1, 0, 100), 0);
	const struct mafs_reply reply = ask(rig, MAFS_REQUEST_READ, MAFS_PART_DATA, 0, 4);

	assert_int_equal(reply.result, -EBADMSG);
	assert_int_equal(reply.bytes, 4 * PAGE_BYTES);
}

static void a_block_is_bad_if_it_is_on_any_chip(void **state)
{
	struct rig *rig = *state;
	const struct mafs_mtd *third = &mafs_sim_array(rig->proxy.sim).chips[2];

	assert_int_equal(third->functions->mark_bad(third->chip, 5), 0);
	assert_int_equal(ask(rig, MAFS_REQUEST_IS_BAD, 0, 5, 0).result, 1);
	assert_int_equal(ask(rig, MAFS_REQUEST_IS_BAD, 0, 6, 0).result, 0);
	assert_int_equal(mafs_sim_fail_erase(rig->proxy.sim, 2), 0);
	assert_int_equal(ask(rig, MAFS_REQUEST_ERASE, 0, 6, 0).result, -EIO);
	assert_int_equal(ask(rig, MAFS_REQUEST_MARK_BAD, 0, 6, 0).result, 0);
	assert_int_equal(third->functions->is_bad(third->chip, 6), 1);
}

static void a_request_out_of_bounds_does_nothing(void **state)
{
	static const uint32_t wrong[][4] = {
		{ MAFS_REQUEST_READ, BOTH, BLOCKS * BLOCK_PAGES - 1, 2 },
		{ MAFS_REQUEST_READ, BOTH, UINT32_MAX, 2 },
		{ MAFS_REQUEST_READ, BOTH, 0, MAFS_REQUEST_MAX_PAGES + 1 },
		{ MAFS_REQUEST_READ, BOTH, 0, 0 },
		{ MAFS_REQUEST_READ, 0, 0, 1 },
		{ MAFS_REQUEST_READ, 4, 0, 1 },
		{ MAFS_REQUEST_PROGRAM, BOTH, BLOCKS * BLOCK_PAGES, 1 },
		{ MAFS_REQUEST_ERASE, 0, BLOCKS, 0 },
		{ MAFS_REQUEST_IS_BAD, 0, UINT32_MAX, 0 },
		{ MAFS_REQUEST_MARK_BAD, 0, BLOCKS, 0 },
		{ 99, BOTH, 0, 1 },
	};
	struct rig *rig = *state;

	for (size_t i = 0; i < COUNT_OF(wrong); i++) {
		const struct mafs_reply reply =
			ask(rig, wrong[i][0], wrong[i][1], wrong[i][2], wrong[i][3]);

		assert_int_equal(reply.result, -EINVAL);
		assert_int_equal(reply.bytes, 0);
	}
	assert_int_equal(rig->proxy.figures.flash.model_ns, 0);
}

/* Mostly near `usual`, where the limits are. */
static uint32_t any_number(uint64_t *random, uint32_t usual)
{
	return (uint32_t)(random_below(random, 8) ? random_below(random, usual + usual / 8 + 2)
						  : random_next(random));
}

static void any_request_stays_within_the_buffer_and_is_counted_truly(void **state)
{
	struct rig *rig = *state;
	uint64_t random = unit_seed(1);
	struct mafs_sim_stats stats;

	for (int i = 0; i < 5000; i++) {
		struct mafs_request request = { .kind = any_number(&random, 7) };
		size_t bytes = 0;

		request.parts = any_number(&random, BOTH);
		request.address = any_number(&random, i % 16 ? BLOCKS * BLOCK_PAGES : BLOCKS);
		request.count = any_number(&random, MAFS_REQUEST_MAX_PAGES);
		proxy_payload_bytes(&rig->proxy, &request, &bytes);
		assert_in_range(bytes, 0, MAFS_REQUEST_MAX_BYTES);
		assert_in_range(proxy_serve(&rig->proxy, &request, 0, rig->buffer).bytes, 0,
				MAFS_REQUEST_MAX_BYTES);
	}
	mafs_sim_get_stats(rig->proxy.sim, &stats);
	assert_true(stats.total.programs > 100);
	assert_memory_equal(&stats.total, &rig->proxy.figures.flash.total, sizeof(stats.total));
}

#define proxy_test(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		proxy_test(a_request_is_split_over_the_chips_and_the_next_waits),
		proxy_test(pages_and_their_oob_bytes_come_back),
		proxy_test(a_read_gives_the_worst_of_its_pages),
		proxy_test(a_block_is_bad_if_it_is_on_any_chip),
		proxy_test(a_request_out_of_bounds_does_nothing),
		proxy_test(any_request_stays_within_the_buffer_and_is_counted_truly),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
