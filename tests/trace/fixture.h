/* A tracer for 2 chips of 10 blocks of 16 pages, and ways to feed it and read it. */
#ifndef TESTS_TRACE_FIXTURE_H
#define TESTS_TRACE_FIXTURE_H

#include "support/unit.h"
#include "trace/flashmon.h"

enum { CHIPS = 2, CHIP_BLOCKS = 10, BLOCK_PAGES = 16 };

struct mafs_trace *fixture_create(uint32_t events);
void fixture_program(struct mafs_trace *trace, uint32_t origin, uint32_t pages);
/* All zero if there is no such row. */
struct ledger_usage fixture_usage(struct mafs_trace *trace, enum ledger_table table,
				  const char *name);

#endif
