#include "mtdarray/stripe.h"

#include "port/port.h"
#include "util/number.h"

uint32_t stripe_segments_for(uint32_t good_blocks, uint32_t spare_percent)
{
	const uint64_t spares = divide_up((uint64_t)good_blocks * spare_percent, 100);

	return (uint32_t)excess(good_blocks, spares + STRIPE_LABEL_BLOCKS);
}

uint32_t volume_blocks_for(uint32_t segments, uint32_t spare_percent)
{
	if (spare_percent >= 100)
		return UINT32_MAX;
	const uint64_t used = (uint64_t)segments + STRIPE_LABEL_BLOCKS;

	return (uint32_t)min_u64(divide_up(used * 100, 100 - spare_percent), UINT32_MAX);
}

/* The data page with which `member` is programmed in `row`: parity goes with the row's last. */
static uint32_t page_in_row(const struct volume_layout *layout, uint32_t segment, uint32_t member,
			    uint32_t row)
{
	const uint32_t column = stripe_column(layout, segment, row, member);

	return row * layout->row_pages + min_u32(column, layout->row_pages - 1);
}

/* Takes all rows that the pages touch, less the first or last if the member's page is outside. */
struct row_range stripe_rows(const struct volume_layout *layout, uint32_t segment, uint32_t member,
			     uint32_t first, uint32_t end)
{
	struct row_range rows = { first / layout->row_pages, (end - 1) / layout->row_pages };

	rows.first += page_in_row(layout, segment, member, rows.first) < first;
	rows.end += page_in_row(layout, segment, member, rows.end) < end;
	return rows;
}

/* The last page of a block whose programming can damage `page` or one before it. */
static uint32_t last_threat(const struct volume_layout *layout, uint32_t page)
{
	if (!layout->paired_pages)
		return page;
	return min_u32(page + 2 + page % 2, stripe_block_pages(layout) - 1);
}

/* With parity whole rows are protected. Without it, only the chips that hold the pages need be. */
static uint32_t padded_end(const struct volume_layout *layout, uint32_t pages)
{
	const uint32_t width = layout->row_pages;
	const uint32_t row = (pages - 1) / width;

	if (layout->parity)
		return (last_threat(layout, row) + 1) * width;
	const uint32_t end = last_threat(layout, row) * width + (pages - row * width);

	/* The chips that the last row has not reached still have the row before to protect. */
	return row ? max_u32(end, (last_threat(layout, row - 1) + 1) * width) : end;
}

uint32_t volume_safe_end(const struct volume_layout *layout, uint32_t pages)
{
	if (pages == 0 || pages >= layout->segment_pages)
		return pages;
	const uint32_t end = padded_end(layout, pages);

	ASSERT(end >= pages && end <= layout->segment_pages);    /* V5 */
	ASSERT(!layout->parity || end % layout->row_pages == 0); /* V5 */
	return end;
}

uint32_t volume_block_of(const struct volume_layout *layout, uint32_t address)
{
	const uint32_t segment = address / layout->segment_pages;
	const uint32_t page = address % layout->segment_pages;

	return segment * layout->chips +
	       stripe_member(layout, segment, page / layout->row_pages, page % layout->row_pages);
}
