#include "cli/formats/stats_query.h"

#include <stdio.h>
#include <string.h>

#include "util/number.h"

enum { KEY_BYTES = 64 };

json_t *stats_at(const json_t *stats, const char *path)
{
	char key[KEY_BYTES];

	for (;;) {
		const size_t length = strcspn(path, ".");

		snprintf(key, sizeof(key), "%.*s", (int)length, path);
		json_t *value = json_object_get(stats, key);

		if (!path[length])
			return json_is_null(value) ? NULL : value;
		stats = value;
		path += length + 1;
	}
}

double stats_real(const json_t *stats, const char *path)
{
	return json_number_value(stats_at(stats, path));
}

uint64_t stats_count(const json_t *stats, const char *path)
{
	const json_int_t count = json_integer_value(stats_at(stats, path));

	return count > 0 ? (uint64_t)count : 0;
}

const char *stats_string(const json_t *stats, const char *path)
{
	const char *text = json_string_value(stats_at(stats, path));

	return text ? text : "";
}

bool stats_are_virtual(const json_t *stats)
{
	return !strcmp(stats_string(stats, "clock"), "virtual");
}

struct trace_shape stats_shape(const json_t *trace)
{
	return (struct trace_shape){
		.chips = max_u32((uint32_t)json_array_size(stats_at(trace, "chips")), 1),
		.chip_blocks = max_u32((uint32_t)stats_count(trace, "chip_blocks"), 1),
		.block_pages = max_u32((uint32_t)stats_count(trace, "block_pages"), 1),
		.page_bytes = max_u32((uint32_t)stats_count(trace, "page_size"), 1),
	};
}
