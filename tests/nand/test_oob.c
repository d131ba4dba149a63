#include <stdlib.h>

#include "nand/raw.h"
#include "nand/scratch.h"
#include "util/bytes.h"

/* 64, less 2 for the bad block mark and 7 of parity for each of 4 sectors. */
enum { OOB_BYTES = 34, NO_DATA = -1, FEATURES_OFFSET = 12 };

/* The OOB bytes are all `mark`. The data is that of `tag`, or there is none. */
static int program(struct mafs_sim *sim, uint32_t page, int tag, uint8_t mark)
{
	uint8_t data[RIG_PAGE_BYTES], oob[OOB_BYTES];
	struct mafs_op op = { .kind = MAFS_OP_PROGRAM,
			      .address = page,
			      .data = tag == NO_DATA ? NULL : data };

	rig_fill(data, tag);
	sim_run_oob(sim, 1, &op, memset(oob, mark, sizeof(oob)));
	return op.result;
}

/* The byte that fills the page's OOB bytes, FOUND_RUBBISH, or the read's error. */
static int mark_of(struct mafs_sim *sim, uint32_t page)
{
	uint8_t oob[OOB_BYTES];
	struct mafs_op op = { .kind = MAFS_OP_READ, .address = page };

	sim_run_oob(sim, 1, &op, oob);
	if (op.result < 0)
		return op.result;
	return bytes_all(oob, sizeof(oob), oob[1]) ? oob[1] : FOUND_RUBBISH;
}

static void oob_bytes_last_until_their_block_is_erased(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);

	(void)state;
	assert_int_equal(sim_oob_bytes(sim), OOB_BYTES);
	assert_int_equal(mark_of(sim, 0), 0xff);
	assert_int_equal(program(sim, 0, 7, 0x11), 0);
	assert_int_equal(program(sim, RIG_BLOCK_PAGES, 8, 0x22), 0);
	assert_int_equal(rig_find(sim, 1, 0), 7);
	assert_int_equal(mark_of(sim, 0), 0x11);
	assert_int_equal(mark_of(sim, 1), 0xff);
	assert_int_equal(rig_erase(sim, 1, 0), 0);
	assert_int_equal(program(sim, 1, NO_DATA, 0x33), 0);
	assert_int_equal(mark_of(sim, 0), 0xff);
	assert_int_equal(mark_of(sim, RIG_BLOCK_PAGES), 0x22);
	assert_int_equal(rig_stats(sim).total.programs, 3);
	assert_int_equal(rig_stats(sim).total.reads, 6);
	rig_close(sim);
}

static void they_are_programmed_once_before_or_after_the_data(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);

	(void)state;
	assert_int_equal(program(sim, 0, NO_DATA, 0x11), 0);
	assert_int_equal(rig_find(sim, 1, 0), FOUND_ERASED);
	rig_program_pages(sim, 1, 0, 2);
	assert_int_equal(program(sim, 1, NO_DATA, 0x22), 0);
	assert_int_equal(rig_stats(sim).violations, 0);
	assert_int_equal(program(sim, 0, NO_DATA, 0x33), -EPERM);
	assert_int_equal(program(sim, 1, 9, 0x33), -EPERM);
	assert_int_equal(program(sim, RIG_BLOCKS * RIG_BLOCK_PAGES, NO_DATA, 0x33), -EINVAL);
	assert_int_equal(rig_stats(sim).violations, 3);
	assert_int_equal(mark_of(sim, 0), 0x11);
	assert_int_equal(mark_of(sim, 1), 0x22);
	assert_int_equal(rig_find(sim, 1, 1), 1);
	rig_close(sim);
}

static void alone_they_take_the_bus_only_for_themselves(void **state)
{
	struct mafs_sim_config config = rig_config();
	uint8_t oob[OOB_BYTES];
	struct mafs_op op = { .kind = MAFS_OP_READ };

	(void)state;
	config.profile.bus_bytes_per_second = 1000000;
	struct mafs_sim *sim = rig_create(&config);

	sim_run_oob(sim, 0, &op, oob);
	assert_int_equal(op.done_ns, READ_NS + 64 * 1000);
	rig_close(sim);
}

static void a_cut_tears_them_with_their_page(void **state)
{
	static const struct {
		enum mafs_tear tear;
		int tag, found, mark;
	} cases[] = {
		{ MAFS_TEAR_ERASED, 5, FOUND_ERASED, 0xff },
		{ MAFS_TEAR_WHOLE, 5, 5, 0x22 },
		{ MAFS_TEAR_UNREADABLE, 5, -EBADMSG, -EBADMSG },
		{ MAFS_TEAR_ERASED, NO_DATA, FOUND_ERASED, 0xff },
		{ MAFS_TEAR_WHOLE, NO_DATA, FOUND_ERASED, 0x22 },
		{ MAFS_TEAR_UNREADABLE, NO_DATA, FOUND_ERASED, FOUND_RUBBISH },
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct mafs_sim *sim = rig_create(NULL);

		assert_int_equal(program(sim, 0, 4, 0x11), 0);
		mafs_sim_power_cut(sim, 1, cases[i].tear);
		assert_int_equal(program(sim, 1, cases[i].tag, 0x22), -ESHUTDOWN);
		rig_restart(sim);
		assert_int_equal(rig_find(sim, 1, 1), cases[i].found);
		assert_int_equal(mark_of(sim, 1), cases[i].mark);
		assert_int_equal(rig_find(sim, 1, 0), 4);
		assert_int_equal(mark_of(sim, 0), 0x11);
		rig_close(sim);
	}
}

static void an_erase_that_a_cut_undoes_keeps_them(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);

	(void)state;
	assert_int_equal(program(sim, 0, NO_DATA, 0x11), 0);
	mafs_sim_power_cut(sim, 1, MAFS_TEAR_WHOLE);
	assert_int_equal(rig_erase(sim, 1, 0), -ESHUTDOWN);
	rig_restart(sim);
	assert_int_equal(mark_of(sim, 0), 0x11);
	rig_close(sim);
}

static void the_lenient_rules_allow_three_things_more(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);

	(void)state;
	mafs_sim_power_cut(sim, 1, MAFS_TEAR_ERASED);
	assert_int_equal(rig_program(sim, 1, 0, 1), -ESHUTDOWN);
	rig_restart(sim);
	assert_int_equal(rig_mark_bad(sim, 2, 0), 0);
	assert_int_equal(rig_program(sim, 1, 0, 2), -EPERM);
	sim_set_rules(sim, SIM_RULES_LENIENT);
	assert_int_equal(rig_program(sim, 1, 0, 2), 0);
	assert_int_equal(rig_program(sim, 1, 5, 3), 0);
	assert_int_equal(rig_find(sim, 1, 0), 2);
	assert_int_equal(rig_find(sim, 1, 4), FOUND_ERASED);
	assert_int_equal(rig_find(sim, 1, 5), 3);
	assert_int_equal(rig_find(sim, 2, 0), FOUND_ERASED);
	assert_int_equal(rig_stats(sim).violations, 1);
	assert_int_equal(rig_program(sim, 1, 4, 4), -EPERM);
	assert_int_equal(rig_program(sim, 1, 5, 4), -EPERM);
	assert_int_equal(rig_program(sim, 2, 0, 4), -EPERM);
	rig_close(sim);
}

static void a_cut_after_a_skip_tears_the_page_that_was_programmed(void **state)
{
	struct mafs_sim *sim = rig_create(NULL);

	(void)state;
	sim_set_rules(sim, SIM_RULES_LENIENT);
	mafs_sim_power_cut(sim, 1, MAFS_TEAR_UNREADABLE);
	assert_int_equal(rig_program(sim, 1, 3, 1), -ESHUTDOWN);
	rig_restart(sim);
	assert_int_equal(rig_find(sim, 1, 0), FOUND_ERASED);
	assert_int_equal(rig_find(sim, 1, 3), -EBADMSG);
	rig_close(sim);
}

static uint8_t features_of(const char *path)
{
	uint8_t features = 0;

	scratch_peek(path, FEATURES_OFFSET, &features, 1);
	return features;
}

static void an_image_keeps_them_and_says_so_only_if_it_has_any(void **state)
{
	const struct scratch *scratch = *state;
	struct mafs_sim *sim = scratch_create(scratch->image, NULL, &rig_virtual);

	rig_program_pages(sim, 1, 0, 1);
	assert_int_equal(mark_of(sim, 0), 0xff);
	sim = scratch_reopen(sim, scratch->image);
	assert_int_equal(features_of(scratch->image), 0);
	assert_int_equal(program(sim, 1, 6, 0x11), 0);
	sim = scratch_reopen(sim, scratch->image);
	assert_int_equal(features_of(scratch->image), 1);
	assert_int_equal(mark_of(sim, 0), 0xff);
	assert_int_equal(mark_of(sim, 1), 0x11);
	assert_int_equal(rig_find(sim, 1, 1), 6);
	rig_close(sim);
}

static void copies_have_them_and_change_apart(void **state)
{
	const struct scratch *scratch = *state;
	struct mafs_sim *first = rig_create(NULL), *shared = NULL, *image = NULL, *last = NULL;

	assert_int_equal(program(first, 2, NO_DATA, 0x11), 0);
	assert_int_equal(mafs_sim_copy(first, NULL, &rig_virtual, &shared, NULL), 0);
	assert_int_equal(program(shared, 3, NO_DATA, 0x22), 0);
	assert_int_equal(mark_of(first, 3), 0xff);
	assert_int_equal(mafs_sim_copy(shared, scratch->image, &rig_virtual, &image, NULL), 0);
	image = scratch_reopen(image, scratch->image);
	assert_int_equal(features_of(scratch->image), 1);
	assert_int_equal(mafs_sim_copy(image, NULL, &rig_virtual, &last, NULL), 0);
	assert_int_equal(mark_of(last, 2), 0x11);
	assert_int_equal(mark_of(last, 3), 0x22);
	rig_close(first);
	rig_close(shared);
	rig_close(image);
	rig_close(last);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(oob_bytes_last_until_their_block_is_erased),
		cmocka_unit_test(they_are_programmed_once_before_or_after_the_data),
		cmocka_unit_test(alone_they_take_the_bus_only_for_themselves),
		cmocka_unit_test(a_cut_tears_them_with_their_page),
		cmocka_unit_test(an_erase_that_a_cut_undoes_keeps_them),
		cmocka_unit_test(the_lenient_rules_allow_three_things_more),
		cmocka_unit_test(a_cut_after_a_skip_tears_the_page_that_was_programmed),
		scratch_test(an_image_keeps_them_and_says_so_only_if_it_has_any),
		scratch_test(copies_have_them_and_change_apart),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
