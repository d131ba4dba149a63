#include "mtdarray/stripe.h"
#include "support/unit.h"
#include "util/number.h"

static struct volume_layout layout_of(uint32_t chips, uint32_t parity, bool paired, uint32_t rows)
{
	return (struct volume_layout){ .row_pages = chips - parity,
				       .segment_pages = (chips - parity) * rows,
				       .chips = chips,
				       .parity = parity,
				       .paired_pages = paired };
}

/* The pairs are (0,2), (1,4), (3,6) ... (n-5,n-2), (n-3,n-1). An upper page is its own answer. */
static uint32_t upper_partner(uint32_t page, uint32_t rows)
{
	if (page == 0 || page == rows - 3)
		return page + 2;
	return page % 2 && page < rows - 3 ? page + 3 : page;
}

static uint32_t least_safe_end(const struct volume_layout *layout, uint32_t pages)
{
	const uint32_t width = layout->row_pages;
	uint32_t end = 0;

	for (uint32_t page = 0; page < pages; page++) {
		const uint32_t row =
			layout->paired_pages
				? upper_partner(page / width, stripe_block_pages(layout))
				: page / width;

		end = max_u32(end, row * width + (layout->parity ? width : page % width + 1));
	}
	return end;
}

/* Tests V5. */
static void safe_end_is_the_least_that_is_safe(void **state)
{
	(void)state;
	for (uint32_t chips = 1; chips <= MAFS_MAX_CHIPS; chips++) {
		for (uint32_t kind = 0; kind < (chips > 1 ? 4 : 2); kind++) {
			const struct volume_layout layout =
				layout_of(chips, kind / 2, kind % 2, 16);

			for (uint32_t pages = 0; pages <= layout.segment_pages; pages++)
				assert_int_equal(volume_safe_end(&layout, pages),
						 least_safe_end(&layout, pages));
		}
	}
}

static void blocks_for_is_the_least_that_holds_the_segments(void **state)
{
	(void)state;
	for (uint32_t percent = 0; percent <= 50; percent++) {
		for (uint32_t segments = 1; segments < 500; segments++) {
			const uint32_t blocks = volume_blocks_for(segments, percent);

			assert_int_equal(stripe_segments_for(blocks, percent), segments);
			assert_true(stripe_segments_for(blocks - 1, percent) < segments);
		}
	}
	assert_int_equal(stripe_segments_for(2048, 2), 2048 - 41 - 2);
}

static void data_goes_round_the_chips_and_parity_rotates(void **state)
{
	(void)state;
	for (uint32_t chips = 2; chips <= MAFS_MAX_CHIPS; chips++) {
		const struct volume_layout layout = layout_of(chips, 1, false, 16);
		const uint32_t width = chips - 1, segment = 21;
		uint32_t parity_members = 0;

		for (uint32_t page = 0; page < layout.segment_pages; page++) {
			const uint32_t member =
				stripe_member(&layout, segment, page / width, page % width);

			assert_int_equal(member, (segment + page) % chips);
			assert_int_equal(stripe_column(&layout, segment, page / width, member),
					 page % width);
		}
		for (uint32_t row = 0; row < chips; row++)
			parity_members |= 1U << stripe_member(&layout, segment, row, width);
		assert_int_equal(parity_members, (1U << chips) - 1);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(safe_end_is_the_least_that_is_safe),
		cmocka_unit_test(blocks_for_is_the_least_that_holds_the_segments),
		cmocka_unit_test(data_goes_round_the_chips_and_parity_rotates),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
