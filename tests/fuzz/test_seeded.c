/* A short, repeatable run of each fuzz target. MAFS_ROUNDS=N makes it N times as long. */
#include <mafs/check.h>
#include <string.h>

#include "fs/format/seal.h"
#include "fuzz/forge.h"
#include "fuzz/specimen.h"
#include "fuzz/targets.h"
#include "support/unit.h"
#include "util/number.h"

enum { IMAGES = 120, PAGE_MUTATIONS = 100 };

static uint64_t rounds(void)
{
	const char *text = getenv("MAFS_ROUNDS");

	return text ? strtoull(text, NULL, 10) : 1;
}

static uint64_t problems_of(const uint8_t *data, size_t bytes)
{
	struct fuzzed_flash *flash = forge(data, bytes);
	const struct mafs_array array = flash_array(flash);
	struct mafs_check_result result;

	assert_int_equal(mafs_check(&array, NULL, &result, NULL), 0);
	free(flash);
	return result.problems;
}

static void making_the_checksums_right_keeps_a_volume_sound(void **state)
{
	(void)state;
	for (int which = 0; which < SPECIMENS; which++)
		assert_int_equal(problems_of(&(uint8_t){ (uint8_t)which }, 1), 0);
}

static void hostile_volumes_do_no_harm_and_are_repaired(void **state)
{
	uint64_t random = unit_seed(1);

	(void)state;
	for (uint64_t i = 0; i < IMAGES * rounds(); i++) {
		uint8_t input[1 + 8 * FORGE_EDIT_BYTES];
		const size_t bytes = 1 + FORGE_EDIT_BYTES * (1 + (size_t)random_below(&random, 8));

		for (size_t at = 0; at < bytes; at++)
			input[at] = (uint8_t)random_next(&random);
		for (size_t at = 0; getenv("MAFS_VERBOSE") && at < bytes; at++)
			fprintf(stderr, "%02x%s", input[at], at + 1 < bytes ? "" : "\n");
		fuzz_image(input, bytes);
	}
}

static void mutate_pages(enum page_kind kind, size_t skip, int (*target)(const uint8_t *, size_t))
{
	const struct fuzzed_flash *flash = specimen(SPECIMEN_CUT);
	uint64_t random = unit_seed(1), pages = 0;

	for (uint32_t page = 0; page < FLASH_PAGES; page++) {
		if (flash->states[page] != PAGE_PROGRAMMED || forge_kind_of(flash, page) != kind)
			continue;
		pages++;
		for (uint64_t i = 0; i < PAGE_MUTATIONS * rounds(); i++) {
			uint8_t input[FLASH_PAGE_BYTES];

			memcpy(input, flash->pages[page], sizeof input);
			for (uint64_t edits = 1 + i % 3; edits; edits--)
				input[skip +
				      random_below(&random, i % 2 ? 100 : sizeof input - skip)] =
					(uint8_t)random_next(&random);
			target(input + skip, sizeof input - skip);
		}
	}
	assert_true(pages > 0);
}

static void hostile_nodes_do_no_harm(void **state)
{
	(void)state;
	mutate_pages(PAGE_NODE, SEAL_BYTES, fuzz_node);
}

static void hostile_transactions_and_masters_do_no_harm(void **state)
{
	(void)state;
	mutate_pages(PAGE_TRANSACTION, TRANSACTION_HEADER_BYTES, fuzz_journal);
	mutate_pages(PAGE_ROOT, CHAIN_HEADER_BYTES, fuzz_journal);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(making_the_checksums_right_keeps_a_volume_sound),
		cmocka_unit_test(hostile_nodes_do_no_harm),
		cmocka_unit_test(hostile_transactions_and_masters_do_no_harm),
		cmocka_unit_test(hostile_volumes_do_no_harm_and_are_repaired),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
