/* Reads the JSON of a mount's `stats` and `trace` files. What is missing reads as zero. */
#ifndef MAFS_CLI_TRACE_TOTALS_H
#define MAFS_CLI_TRACE_TOTALS_H

#include <jansson.h>

#include "trace/tracer.h"
#include "util/number.h"

static inline double totals_number(const json_t *object, const char *key)
{
	return json_number_value(json_object_get(object, key));
}

static inline uint64_t totals_count(const json_t *object, const char *key)
{
	const json_int_t count = json_integer_value(json_object_get(object, key));

	return count > 0 ? (uint64_t)count : 0;
}

static inline const char *totals_text(const json_t *object, const char *key)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : "";
}

/* No field of the result is zero. */
static inline struct trace_shape totals_shape(const json_t *totals)
{
	return (struct trace_shape){
		.chips = max_u32((uint32_t)json_array_size(json_object_get(totals, "chips")), 1),
		.chip_blocks = max_u32((uint32_t)totals_count(totals, "chip_blocks"), 1),
		.block_pages = max_u32((uint32_t)totals_count(totals, "block_pages"), 1),
		.page_bytes = max_u32((uint32_t)totals_count(totals, "page_size"), 1),
	};
}

#endif
