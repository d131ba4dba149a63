#include "cli/report/charts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/formats/stats_query.h"
#include "trace/model.h"
#include "util/number.h"

/*
 * Slices of time in the activity chart, and cells in the wear map: the most for one run, and for
 * all runs together.
 */
enum { SLICES = 240, ALL_SLICES = 24000, WEAR_CELLS = 4096, ALL_WEAR_CELLS = 24000 };
enum { WEAR_LAYERS = TRACE_KINDS + 1, MODEL_FILLS = 99 };

struct time_span charts_span(const struct capture *capture)
{
	uint64_t first = UINT64_MAX, last = 0;

	for (size_t i = 0; i < capture->events.count; i++) {
		first = min_u64(first, capture->events.items[i].started_ns);
		last = max_u64(last, capture->events.items[i].done_ns);
	}
	return (struct time_span){ first, max_u64(excess(last, first), 1) };
}

/* Rounds `values` into an array of `rows` arrays of `columns` integers, and frees `values`. */
static json_t *matrix_json(double *values, size_t rows, size_t columns)
{
	json_t *matrix = json_array();
	int error = 0;

	for (size_t row = 0; !error && row < rows; row++) {
		json_t *numbers = json_array();

		for (size_t i = row * columns; !error && i < (row + 1) * columns; i++)
			error = json_array_append_new(numbers, json_integer(llround(values[i])));
		error |= json_array_append_new(matrix, numbers);
	}
	free(values);
	if (!error)
		return matrix;
	json_decref(matrix);
	return NULL;
}

/* Adds an operation to each slice that it overlaps, in thousandths. The times are in slices. */
static void spread(double *busy, size_t slices, double from, double to)
{
	for (size_t slice = (size_t)from; slice < slices && (double)slice < to; slice++)
		busy[slice] += 1000 * (fmin(to, (double)slice + 1) - fmax(from, (double)slice));
}

json_t *charts_activity(const struct capture *capture, size_t runs)
{
	if (!capture->events.count)
		return json_null();
	const struct time_span span = charts_span(capture);
	/* A saved log's shape has one chip, but its events may name more. */
	size_t chips = capture->shape.chips;

	for (size_t i = 0; i < capture->events.count; i++)
		chips = (size_t)max_u64(chips, capture->events.items[i].chip + 1U);
	const size_t slices = (size_t)min_u64(SLICES, divide_up(ALL_SLICES, runs * chips));
	const double per_ns = (double)slices / (double)span.ns;
	double *busy = calloc(chips * TRACE_KINDS * slices, sizeof(*busy));

	if (!busy)
		return NULL;
	for (size_t i = 0; i < capture->events.count; i++) {
		const struct trace_event *event = &capture->events.items[i];

		spread(busy + ((size_t)event->chip * TRACE_KINDS + event->kind) * slices, slices,
		       (double)(event->started_ns - span.first_ns) * per_ns,
		       (double)(event->done_ns - span.first_ns) * per_ns);
	}
	return matrix_json(busy, chips * TRACE_KINDS, slices);
}

/* How blocks are grouped into the cells of the wear map. A layer is one kind of count. */
struct wear_map {
	uint32_t first, blocks; /* shown of each chip */
	uint32_t group;         /* blocks in a cell */
	size_t chip_cells, cells;
};

/*
 * Reads a control file's text, which has `layers` numbers for each block. Each cell keeps the
 * highest of its blocks' numbers, since a mean would hide a single worn block.
 */
static void fold(const struct wear_map *map, const struct trace_shape *shape, const char *text,
		 size_t layers, double *values)
{
	for (uint32_t i = 0; *text && i < shape->chips * shape->chip_blocks; i++) {
		const uint32_t chip = i / shape->chip_blocks, block = i % shape->chip_blocks;

		for (size_t layer = 0; layer < layers; layer++) {
			char *end;
			const double count = (double)strtoull(text, &end, 10);

			text = end;
			if (block < map->first)
				continue;
			double *cell = &values[layer * map->cells + chip * map->chip_cells +
					       (block - map->first) / map->group];

			*cell = fmax(*cell, count);
		}
	}
}

json_t *charts_wear(const struct capture *capture, size_t runs)
{
	const struct trace_shape *shape = &capture->shape;
	const uint64_t most = min_u64(WEAR_CELLS, ALL_WEAR_CELLS / runs);
	const size_t layers = *capture->wear ? WEAR_LAYERS : TRACE_KINDS;
	/*
	 * A log is often of one partition, far into its chip, so its map begins at its first block.
	 */
	struct wear_map map = {
		.first = capture->stats ? 0 : (uint32_t)stats_count(capture->totals, "first_block")
	};

	map.blocks = shape->chip_blocks - map.first;
	map.group = (uint32_t)divide_up(map.blocks, max_u64(most / shape->chips, 1));
	map.chip_cells = (size_t)divide_up(map.blocks, map.group);
	map.cells = map.chip_cells * shape->chips;
	double *values = calloc(WEAR_LAYERS * map.cells, sizeof(*values));

	if (!values)
		return NULL;
	fold(&map, shape, capture->blocks, TRACE_KINDS, values);
	fold(&map, shape, capture->wear, 1, values + TRACE_KINDS * map.cells);
	return json_pack("{sI sI sI so}", "first_block", (json_int_t)map.first, "group",
			 (json_int_t)map.group, "chip_cells", (json_int_t)map.chip_cells, "layers",
			 matrix_json(values, layers, map.cells));
}

json_t *charts_model(const struct capture *capture)
{
	const json_t *given = json_object_get(capture->stats, "profile");
	const struct mafs_profile profile = {
		.page_bytes = capture->shape.page_bytes,
		.block_pages = capture->shape.block_pages,
		.oob_bytes = (uint32_t)stats_count(given, "oob_bytes"),
		.bus_bytes_per_second = stats_count(given, "bus_bytes_per_second"),
		.read_ns = (uint64_t)(1e3 * stats_real(given, "read_us")),
		.program_ns = (uint64_t)(1e3 * stats_real(given, "program_us")),
		.erase_ns = (uint64_t)(1e3 * stats_real(given, "erase_us")),
		.upper_read_ns = (uint64_t)(1e3 * stats_real(given, "upper_read_us")),
		.upper_program_ns = (uint64_t)(1e3 * stats_real(given, "upper_program_us")),
		.ecc_ns = (uint64_t)(1e3 * stats_real(given, "ecc_us")),
	};
	const struct mafs_sim_config config = {
		.profile = profile,
		.chips = capture->shape.chips,
		.channels = (uint32_t)stats_count(capture->stats, "channels"),
	};
	const uint32_t parity = (uint32_t)stats_count(capture->stats, "parity");

	/* Real chips and saved logs have no profile to compute the curve from. */
	if (!profile.program_ns)
		return json_null();
	double *kb_per_s = calloc(MODEL_FILLS, sizeof(*kb_per_s));

	if (!kb_per_s)
		return NULL;
	for (size_t percent = 0; percent < MODEL_FILLS; percent++)
		kb_per_s[percent] =
			1e3 * model_mb_per_s(&config, parity, (double)percent / 100, true);
	return matrix_json(kb_per_s, 1, MODEL_FILLS);
}
