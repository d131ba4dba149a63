#include "trace/fixture.h"

#include <stdlib.h>
#include <string.h>

struct mafs_trace *fixture_create(uint32_t events)
{
	const struct mafs_mtd chip = { .geometry = { 2048, BLOCK_PAGES, CHIP_BLOCKS, false } };
	const struct mafs_mtd chips[CHIPS] = { chip, chip };
	struct mafs_trace *trace = NULL;

	assert_int_equal(mafs_trace_create(&(struct mafs_array){ chips, CHIPS }, events, &trace),
			 0);
	return trace;
}

void fixture_program(struct mafs_trace *trace, uint32_t origin, uint32_t pages)
{
	for (uint32_t page = 0; page < pages; page++) {
		const struct trace_event event = { .started_ns = page,
						   .done_ns = page + 1,
						   .address = page % (CHIP_BLOCKS * BLOCK_PAGES),
						   .origin = origin,
						   .kind = MAFS_OP_PROGRAM };

		trace_record(trace, &event, 1);
	}
}

struct ledger_usage fixture_usage(struct mafs_trace *trace, enum ledger_table table,
				  const char *name)
{
	struct ledger_usage usage = { 0 };
	size_t count;
	struct ledger_row *rows = trace_get_rows(trace, table, &count);

	for (size_t i = 0; i < count; i++)
		if (strcmp(rows[i].name, name) == 0)
			usage = rows[i].usage;
	free(rows);
	return usage;
}
