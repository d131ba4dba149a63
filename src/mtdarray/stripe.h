/*
 * Where a segment's pages lie. A row is the page with the same number in each of the segment's
 * blocks, and a member is a chip by its place in the volume. A row's columns are its data pages in
 * order, then its parity page if it has one.
 */
#ifndef MAFS_MTDARRAY_STRIPE_H
#define MAFS_MTDARRAY_STRIPE_H

#include "mtdarray/volume.h"

enum { STRIPE_LABEL_BLOCKS = 2 };

struct row_range {
	uint32_t first, end;
};

/* The segments that chips with so many good blocks hold; 0 if there are too few. */
uint32_t stripe_segments_for(uint32_t good_blocks, uint32_t spare_percent);

/* The rows in which `member` takes part in programming the segment's pages [first, end). */
struct row_range stripe_rows(const struct volume_layout *layout, uint32_t segment, uint32_t member,
			     uint32_t first, uint32_t end);

static inline uint32_t stripe_block_pages(const struct volume_layout *layout)
{
	return layout->segment_pages / layout->row_pages;
}

/* With parity each row starts one member earlier than the last, so data still goes round. */
static inline uint32_t stripe_member(const struct volume_layout *layout, uint32_t segment,
				     uint32_t row, uint32_t column)
{
	if (!layout->parity)
		return column;
	return (segment % layout->chips + row * layout->row_pages + column) % layout->chips;
}

static inline uint32_t stripe_column(const struct volume_layout *layout, uint32_t segment,
				     uint32_t row, uint32_t member)
{
	if (!layout->parity)
		return member;
	return (member + row + layout->chips - segment % layout->chips) % layout->chips;
}

#endif
