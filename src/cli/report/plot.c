/*
 * The plot of address against time, in the manner of Flashmon's.
 *
 * A run may have millions of events, so each only marks a cell of a grid: a column for its time, a
 * row for its address, and its kind. The marked cells are listed in order, each as its distance
 * from the one before. A distance is written in base 32, lowest digit first, with the characters
 * from '?' up for a digit that more follow, and from '_' up for the last. assets/plot.js reads
 * that.
 */
#include "cli/report/charts.h"

#include <stdlib.h>

#include "util/number.h"

enum { PLOT_BYTES = 2500 * 1000 }; /* for all runs together */
enum { DIGIT_BITS = 5, MORE_DIGITS = '?', LAST_DIGITS = '_', DIGITS = 1 << DIGIT_BITS };
enum { WORD_BITS = 64, GAP_BYTES = 8 };

struct grid {
	struct time_span span;
	uint64_t first_page, pages;
	uint32_t columns, rows;
};

static uint64_t page_of(const struct capture *capture, const struct trace_event *event)
{
	return (uint64_t)event->address *
	       (event->kind == MAFS_OP_ERASE ? capture->shape.block_pages : 1);
}

/* The grid covers only the times and the blocks that have events. Its size is chosen later. */
static struct grid find_bounds(const struct capture *capture)
{
	uint64_t first = UINT64_MAX, last = 0;

	for (size_t i = 0; i < capture->events.count; i++) {
		first = min_u64(first, capture_block_of(capture, &capture->events.items[i]));
		last = max_u64(last, capture_block_of(capture, &capture->events.items[i]));
	}
	return (struct grid){ .span = charts_span(capture),
			      .first_page = first * capture->shape.block_pages,
			      .pages = (last - first + 1) * capture->shape.block_pages };
}

static size_t cell_of(const struct grid *grid, const struct capture *capture,
		      const struct trace_event *event)
{
	const double time = (double)(event->started_ns - grid->span.first_ns);
	const uint64_t column = min_u64((uint64_t)(time / (double)grid->span.ns * grid->columns),
					grid->columns - 1);
	const uint64_t row =
		(page_of(capture, event) - grid->first_page) * grid->rows / grid->pages;

	return (size_t)((column * grid->rows + row) * TRACE_KINDS + event->kind);
}

static size_t put_gap(char *text, size_t gap)
{
	size_t used = 0;

	for (; gap >= DIGITS; gap >>= DIGIT_BITS)
		text[used++] = (char)(MORE_DIGITS + gap % DIGITS);
	text[used++] = (char)(LAST_DIGITS + gap);
	return used;
}

/*
 * Writes the list of marked cells, and returns its length. That is above `most` if the list did not
 * fit, and 0 if there is no memory. `text` must have GAP_BYTES to spare.
 */
static size_t encode(const struct grid *grid, const struct capture *capture, char *text,
		     size_t most)
{
	const size_t words = (size_t)grid->columns * grid->rows * TRACE_KINDS / WORD_BITS + 1;
	uint64_t *marks = calloc(words, sizeof(*marks));
	size_t used = 0, previous = 0;

	if (!marks)
		return 0;
	for (size_t i = 0; i < capture->events.count; i++) {
		const size_t cell = cell_of(grid, capture, &capture->events.items[i]);

		marks[cell / WORD_BITS] |= UINT64_C(1) << cell % WORD_BITS;
	}
	for (size_t word = 0; word < words; word++) {
		for (uint64_t bits = marks[word]; bits && used <= most; bits &= bits - 1) {
			const size_t cell = word * WORD_BITS + (size_t)__builtin_ctzll(bits);

			used += put_gap(text + used, cell - previous);
			previous = cell;
		}
	}
	free(marks);
	return used;
}

json_t *charts_plot(const struct capture *capture, size_t runs)
{
	if (!capture->events.count)
		return json_null();
	struct grid grid = find_bounds(capture);
	const size_t most = PLOT_BYTES / runs + TRACE_KINDS;
	char *text = malloc(most + GAP_BYTES);
	size_t used = 0;

	/* Starts with a fine grid, and halves it both ways until the list fits this run's share. */
	for (uint32_t columns = 1 << 15, rows = 1 << 12; text; columns /= 2, rows /= 2) {
		grid.columns = max_u32(columns, 1);
		grid.rows = (uint32_t)min_u64(max_u32(rows, 1), grid.pages);
		used = encode(&grid, capture, text, most);
		if (used <= most)
			break;
	}
	json_t *plot =
		!used ? NULL
		      : json_pack("{sI sI sI sI ss%}", "columns", (json_int_t)grid.columns, "rows",
				  (json_int_t)grid.rows, "first_page", (json_int_t)grid.first_page,
				  "pages", (json_int_t)grid.pages, "cells", text, used);

	free(text);
	return plot;
}
